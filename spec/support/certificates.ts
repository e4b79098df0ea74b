import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import forge from 'node-forge';

const DAY = 86_400_000;
let folder;

function saved(text) {
  if (!folder) {
    folder = mkdtempSync(join(tmpdir(), 'certificates-'));
    process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  }
  const file = join(folder, `${randomBytes(8).toString('hex')}.pem`);
  writeFileSync(file, text, { mode: 0o600 });
  return file;
}

function newKey() {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const pem = privateKey.export({ type: 'pkcs1', format: 'pem' });
  const secret = forge.pki.privateKeyFromPem(pem);
  return { pem, secret, open: forge.pki.setRsaPublicKey(secret.n, secret.e) };
}

function certify(key, subject, issuer, extensions, days) {
  const certificate = forge.pki.createCertificate();
  certificate.publicKey = key.open;
  certificate.serialNumber = `01${randomBytes(8).toString('hex')}`;
  certificate.validity.notBefore = new Date(Date.now() - 2 * DAY);
  certificate.validity.notAfter = new Date(Date.now() + days * DAY);
  certificate.setSubject([{ name: 'commonName', value: subject }]);
  certificate.setIssuer([{ name: 'commonName', value: issuer.name }]);
  certificate.setExtensions(extensions);
  certificate.sign(issuer.key.secret, forge.md.sha256.create());
  return forge.pki.certificateToPem(certificate);
}

/** A CRL (RFC 5280, section 5.1) that revokes one certificate. */
function revocationList(issuer, cert) {
  const { asn1, pki } = forge;
  const value = (type, content) => asn1.create(asn1.Class.UNIVERSAL, type, Array.isArray(content), content);
  const sequence = (...items) => value(asn1.Type.SEQUENCE, items);
  const time = (days) => value(asn1.Type.UTCTIME, asn1.dateToUtcTime(new Date(Date.now() + days * DAY)));
  const [, serial, algorithm, name] = pki.certificateFromPem(cert).tbsCertificate.value;
  const list = sequence(algorithm, name, time(-1), time(1), sequence(sequence(serial, time(-1))));
  const signature = issuer.key.secret.sign(forge.md.sha256.create().update(asn1.toDer(list).getBytes()));
  const signed = sequence(list, algorithm, value(asn1.Type.BITSTRING, `\0${signature}`));
  return forge.pem.encode({ type: 'X509 CRL', body: asn1.toDer(signed).getBytes() });
}

/** A certificate authority that lasts as long as this process. */
export function createAuthority(name) {
  const issuer = { name, key: newKey() };
  const ca = certify(issuer.key, name, issuer, [{ name: 'basicConstraints', cA: true }], 1);
  const caFile = saved(ca);
  // Making a key is the slow part, so all certificates of one authority share one.
  const key = newKey();
  const keyFile = saved(key.pem);

  /** A certificate for one host name, IP address or e-mail address. `block` gives it as a server's `tls` block. */
  function issue(holder, days = 1) {
    const entry = isIP(holder) ? { type: 7, ip: holder } : { type: holder.includes('@') ? 1 : 2, value: holder };
    const cert = certify(key, 'test holder', issuer, [{ name: 'subjectAltName', altNames: [entry] }], days);
    const certFile = saved(cert);
    const files = Object.entries({ cert_file: certFile, key_file: keyFile, ca_file: caFile });
    const lines = files.map(([setting, file]) => `${setting}: ${JSON.stringify(file)}`).join('\n');
    return { cert, key: key.pem, certFile, keyFile, block: (more = '') => `tls {\n${lines}\n${more}\n}` };
  }
  return { ca, caFile, issue, revoking: (cert) => revocationList(issuer, cert) };
}
