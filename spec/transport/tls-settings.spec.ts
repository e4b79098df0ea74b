import { constants, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { createSecureContext, createServer } from 'node:tls';
import { expect } from 'chai';
import forge from 'node-forge';
import { connect, createClient } from 'reactive-nats';
import { freePort, startServer } from 'reactive-nats/testing';
import sinon from 'sinon';
import WebSocket from 'ws';
import { connect as connectAsBrowser } from '../../lib/index.js';
import { createAuthority } from '../support/certificates.js';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { rejection, thrown } from '../support/record.js';
import { isAtLeast, monitor, testServer } from '../support/servers.js';

const IS_NODE = !globalThis.Bun && !globalThis.Deno;
const notPinned = new Error('not the pinned certificate');

/** Bun and Deno may refuse a setting that Node obeys. */
const isRefusal = (error) => !IS_NODE && error.code === 'TLS' && error.message.includes('would ignore tls.');

describe('each TLS setting is obeyed or refused', () => {
  let authority, ca, own, stranger;
  before(() => {
    authority = createAuthority('Test CA');
    ({ ca } = authority);
    own = authority.issue('127.0.0.1');
    stranger = createAuthority('Other CA');
  });

  /** Settings that rule out the server, which the same dial without them accepts. */
  const RULING_OUT = {
    checkServerIdentity: () => ({ ca, checkServerIdentity: () => notPinned }),
    'a checkServerIdentity that throws': () => ({ ca, checkServerIdentity: sinon.fake.throws(notPinned) }),
    'an async checkServerIdentity': () => ({ ca, checkServerIdentity: () => Promise.reject(notPinned) }),
    'a checkServerIdentity without a check of the chain': () => ({
      rejectUnauthorized: false,
      checkServerIdentity: () => notPinned,
    }),
    host: () => ({ ca, host: 'other.test' }),
    maxVersion: () => ({ ca, maxVersion: 'TLSv1.1' }),
    ciphers: () => ({ ca, ciphers: 'TLS_AES_128_CCM_SHA256' }),
    ecdhCurve: () => ({ ca, ecdhCurve: 'X448' }),
    sigalgs: () => ({ ca, sigalgs: 'ecdsa_secp256r1_sha256' }),
    crl: () => ({ ca, crl: authority.revoking(own.cert) }),
    secureOptions: () => ({ ca, secureOptions: constants.SSL_OP_NO_TLSv1_2 | constants.SSL_OP_NO_TLSv1_3 }),
    secureProtocol: () => ({ ca, secureProtocol: 'TLSv1_1_method' }),
    secureContext: () => ({ secureContext: createSecureContext({ ca: stranger.ca }) }),
    'a minVersion that does not exist': () => ({ ca, minVersion: '1.3' }),
  };

  const ROUTES = {
    'after the greeting': { config: () => own.block() },
    'under handshakeFirst': { config: () => own.block('handshake_first: true'), tls: { handshakeFirst: true } },
    'over wss://': {
      address: 'wsUrl',
      config: async () => `websocket { listen: "127.0.0.1:${await freePort()}"\n${own.block()} }`,
    },
  };

  for (const [title, route] of Object.entries(ROUTES)) {
    describe(title, () => {
      let server;
      before(async function () {
        server = await startServer();
        if (route.tls && !isAtLeast(server, '2.10.4')) this.skip();
        await server.kill();
        server = await startServer({ config: await route.config() });
      });
      after(() => server.kill());

      async function dial(tls) {
        const servers = server[route.address ?? 'url'];
        const nats = await connect({ servers, webSocket: WebSocket, tls: { ...route.tls, ...tls } });
        afterTest(() => nats.close());
        return nats;
      }
      const dialUnlessRefused = (tls) => dial(tls).catch((error) => (isRefusal(error) ? null : Promise.reject(error)));

      for (const [name, settings] of Object.entries(RULING_OUT)) {
        it(`${name} keeps the client from a server`, async () => {
          const error = await rejection(dial(settings()));
          expect(error.code, error.message).to.equal('TLS');
        });
      }

      it('settings that the server meets let the client in', async () => {
        const check = sinon.fake();
        if (await dialUnlessRefused({ ca, checkServerIdentity: check })) {
          const [host, { fingerprint256 }] = check.firstCall.args;
          expect([host, fingerprint256]).to.eql(['127.0.0.1', new X509Certificate(own.cert).fingerprint256]);
        }
        await dialUnlessRefused({ ca, minVersion: 'TLSv1.3', ciphers: undefined, minDHSize: undefined });
        await dialUnlessRefused({ ca, crl: authority.revoking(authority.issue('other').cert) });
        await dialUnlessRefused({ secureContext: createSecureContext({ ca }) });
        await dialUnlessRefused({ ca, minDHSize: 2048, ALPNProtocols: ['http/1.1'], allowPartialTrustChain: true });
      });

      it('maxVersion and ciphers show in what the server sees', async () => {
        const nats = await dialUnlessRefused({ ca, maxVersion: 'TLSv1.2', ciphers: 'ECDHE-RSA-AES256-GCM-SHA384' });
        if (!nats) return;
        const [seen] = (await monitor(server, `connz?cid=${nats.info.client_id}`)).connections;
        expect([seen.tls_version, seen.tls_cipher_suite]).to.eql(['1.2', 'TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384']);
      });
    });
  }

  // nats-server cannot be held to TLS 1.2, and does not show what it was sent.
  for (const scheme of ['tls', 'wss']) {
    for (const setting of [{ minVersion: 'TLSv1.3' }, { checkServerIdentity: () => notPinned }]) {
      it(`sends nothing over ${scheme}:// to a server that fails ${Object.keys(setting)}`, async () => {
        let heard = '';
        const ended = [];
        const old = createServer({ cert: own.cert, key: own.key, maxVersion: 'TLSv1.2' }, (socket) => {
          ended.push(new Promise((resolve) => socket.on('close', resolve)));
          socket
            .on('error', () => {})
            .on('data', (bytes) => {
              heard += bytes;
              socket.end();
            });
          if (scheme === 'tls') socket.write('INFO {}\r\n');
        });
        await once(old.listen(0, '127.0.0.1'), 'listening');
        afterTest(() => old.close());
        const options = {
          servers: `${scheme}://127.0.0.1:${old.address().port}`,
          token: 'hunter2',
          tls: { ca, handshakeFirst: true, ...setting },
          webSocket: WebSocket,
          webSocketHeaders: globalThis.Bun ? undefined : { Authorization: 'hunter2' },
        };
        const error = await rejection(connect(options));
        await Promise.all(ended);
        expect([error.code, heard], error.message).to.eql(['TLS', '']);
        if (!isRefusal(error)) expect(error.message).to.match(setting.minVersion ? /version/i : /not the pinned/);
      });
    }
  }

  it('shows the client certificate in a pfx', async () => {
    const server = await testServer({ config: own.block('verify: true') });
    const { cert, key } = authority.issue('gateway');
    const bundle = forge.pkcs12.toPkcs12Asn1(forge.pki.privateKeyFromPem(key), cert, 'pw', { algorithm: '3des' });
    const pfx = Buffer.from(forge.asn1.toDer(bundle).getBytes(), 'binary');
    const outcome = await connect({ servers: server.url, tls: { ca, pfx, passphrase: 'pw' } }).then(
      (nats) => nats.close(),
      (error) => error,
    );
    expect(outcome === undefined || isRefusal(outcome), outcome?.message).to.equal(true);
  });

  for (const [name, tls] of [
    ['minversion', { minversion: 'TLSv1.3' }],
    ['session', { session: new Uint8Array(8) }],
    ['pskCallback', { pskCallback() {} }],
    ['ca_file', { ca_file: 'ca.pem' }],
    ['rootCAs', { rootCAs: 'PEM' }],
    ['minVerison', { minVerison: 'TLSv1.3' }],
    ['checkServerIdentify', { checkServerIdentify() {} }],
    ['fingerprint', { fingerprint: 'AB:CD' }],
    ['checkServerIdentity', { checkServerIdentity: 'AB:CD' }],
    ['crl', { crl: 'list', rejectUnauthorized: false }],
    ['minVersion', { secureContext: { context: {} }, minVersion: 'TLSv1.3' }],
    ['secureContext', { secureContext: { ca: 'PEM' } }],
    ['tls', 'ca.pem'],
  ]) {
    it(`refuses ${name} at the call, where Node would skip it or a check`, () => {
      const error = thrown(() => createClient({ tls }));
      expect([error.code, error.message.includes(name)], error.message).to.eql(['BAD_OPTION', true]);
    });
  }

  describe('with a standard WebSocket', () => {
    const dials = [];
    class Standard {
      constructor(url) {
        dials.push(url);
        throw new Error('This stand-in goes no further.');
      }
    }
    beforeEach(() => (dials.length = 0));

    for (const [where, dial, location] of [
      ['in the build for Node', connect],
      ["in the browser's build", connectAsBrowser],
      ['in a page', connectAsBrowser, { protocol: 'https:' }],
    ]) {
      it(`refuses ${where} every setting but those that wss:// implies`, async function () {
        if (location && !IS_NODE) this.skip();
        if (location) sinon.define(globalThis, 'location', location);
        const attempt = (tls) => rejection(dial({ servers: 'wss://127.0.0.1:1', webSocket: Standard, tls }));
        const texts = ['ca', 'caFile', 'cert', 'certFile', 'key', 'keyFile', 'servername', 'minVersion', 'ciphers'];
        const others = [{ checkServerIdentity() {} }];
        for (const tls of [...texts.map((name) => ({ [name]: 'text' })), ...others]) {
          const { code, message } = await attempt(tls);
          expect([code, message.includes(`tls.${Object.keys(tls)}`)], message).to.eql(['TLS', true]);
        }
        expect(dials).to.eql([]);
        await attempt({ handshakeFirst: true, rejectUnauthorized: true, ca: undefined });
        await attempt({ rejectUnauthorized: false, enabled: true });
        expect(dials).to.have.length(2);
      });
    }
  });

  it('leaves out the fields that have no bearing on security', async () => {
    const server = await testServer({ config: own.block() });
    const extras = { enabled: true, keepAlive: true, timeout: 1, requestCert: true, honorCipherOrder: true };
    await connected(server, { tls: { ca, host: '127.0.0.1', path: '', ...extras } });
  });

  it('pins a certificate that no CA vouches for', async function () {
    if (!IS_NODE) this.skip();
    const server = await testServer({ config: own.block() });
    const checkServerIdentity = sinon.fake.returns(undefined);
    await connected(server, { tls: { rejectUnauthorized: false, checkServerIdentity } });
    expect(checkServerIdentity.firstCall.args[1].fingerprint256).to.equal(new X509Certificate(own.cert).fingerprint256);
  });

  it('takes tls: null for no setting, and so uses TLS only where the server requires it', async () => {
    const server = await testServer({ config: `${own.block()}\nallow_non_tls: true` });
    await connected(server, { tls: null });
    await server.restart({ config: own.block() });
    const error = await rejection(connect({ servers: server.url, tls: null }));
    expect([error.code, error.message.includes('certificate')], error.message).to.eql(['TLS', true]);
  });
});
