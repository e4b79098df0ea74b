// Which TLS settings can be obeyed. Node skips a setting that it does not know or that another one overrides, and Bun
// and Deno skip more, so whatever is not known to take effect is refused here.
import { namesIn, type TlsOptions } from '../engine/tls-options.js';
import { checkCallback, checkOption } from '../errors/checks.js';
import { NatsError, show } from '../errors/nats-error.js';

const CERTIFICATES = ['ca', 'cert', 'key', 'caFile', 'certFile', 'keyFile', 'passphrase'];
/** What a secure context is made of. */
const CONTEXT = [
  ...CERTIFICATES,
  ...['minVersion', 'maxVersion', 'ciphers', 'ecdhCurve', 'sigalgs', 'crl', 'pfx'],
  ...['secureOptions', 'secureProtocol', 'allowPartialTrustChain'],
];
const PORTABLE = [...CERTIFICATES, 'servername', 'host', 'handshakeFirst', 'rejectUnauthorized'];
const KNOWN = [...PORTABLE, ...CONTEXT, 'checkServerIdentity', 'minDHSize', 'ALPNProtocols', 'secureContext'];

/**
 * What other runtimes obey, as `tls-settings.spec.ts` shows when it is run there. A `secureContext` may hold `ciphers`,
 * which both ignore.
 */
const OBEYED_BY_BOTH = [...PORTABLE, 'checkServerIdentity', 'minVersion', 'maxVersion', 'secureProtocol', 'pfx'];
const OBEYED = {
  Bun: [...OBEYED_BY_BOTH, 'ecdhCurve', 'sigalgs', 'crl', 'secureOptions'],
  Deno: OBEYED_BY_BOTH,
};

/** Bun 1.2 and 1.3 still trust other CAs beside the given one. This is the oldest version known not to. */
const BUN_WITH_CA = '1.5.0';

interface BunGlobal {
  version: string;
  semver: { order(a: string, b: string): number };
}

export function isOldBun(): boolean {
  const bun = (globalThis as { Bun?: BunGlobal }).Bun;
  return bun !== undefined && bun.semver.order(bun.version, BUN_WITH_CA) < 0;
}

/** Throws `BAD_OPTION` for settings that no runtime would obey. */
export function checkTlsSettings(tls: TlsOptions): void {
  const names = namesIn(tls);
  const refuse = (name: string | undefined, fault: string) => {
    if (name) throw new NatsError('BAD_OPTION', `The TLS setting ${show(name)} ${fault}.`);
  };
  const unknown = names.find((name) => !KNOWN.includes(name));
  refuse(unknown, 'is not supported. Check its spelling, or leave it out');
  checkCallback('tls.checkServerIdentity', tls.checkServerIdentity ?? undefined);
  // Node takes a context of the wrong kind for none, and so trusts the system's CAs.
  const context = tls.secureContext;
  checkOption(!context || 'context' in Object(context), 'tls.secureContext', 'from tls.createSecureContext', {});
  if (context) {
    const overridden = names.find((name) => CONTEXT.includes(name));
    refuse(overridden, 'has no effect beside secureContext. Make it a part of that context');
  }
  if (tls.rejectUnauthorized === false && tls.crl) {
    refuse('crl', 'has no effect with rejectUnauthorized: false. To trust a self-signed certificate, pass it as ca');
  }
}

/** Throws `TLS` for a setting that this runtime would ignore. */
export function checkRuntimeObeys(tls: TlsOptions): void {
  if (tls.rejectUnauthorized !== false && (tls.ca || tls.caFile) && isOldBun()) {
    throw new NatsError('TLS', `This version of Bun cannot trust only the given CA. Use Bun ${BUN_WITH_CA} or later.`);
  }
  for (const [runtime, obeyed] of Object.entries(OBEYED)) {
    if (!(runtime in globalThis)) continue;
    const ignored = namesIn(tls).find((name) => !(isOldBun() ? PORTABLE : obeyed).includes(name));
    if (ignored) throw new NatsError('TLS', `${runtime} would ignore tls.${ignored}. Use Node, or leave it out.`);
  }
}
