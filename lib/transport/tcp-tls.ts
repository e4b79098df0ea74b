import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { checkServerIdentity, createSecureContext, type ConnectionOptions, type TLSSocket } from 'node:tls';
import type { DialTarget } from '../engine/transport.js';
import { messageOf, NatsError } from '../errors/nats-error.js';

/** Bun 1.2 and 1.3 go on trusting other CAs beside the given one. This is the oldest version known not to. */
const BUN_WITH_CA = '1.5.0';

interface BunGlobal {
  version: string;
  semver: { order(a: string, b: string): number };
}

function isOldBun(): boolean {
  const bun = (globalThis as { Bun?: BunGlobal }).Bun;
  return bun !== undefined && bun.semver.order(bun.version, BUN_WITH_CA) < 0;
}

/** Node's TLS options for a dial. Files are read each time, so that a renewed certificate is picked up. */
export function tlsOptionsFor({ tls = {}, tlsName }: DialTarget): ConnectionOptions {
  const name = tls.servername ?? tlsName;
  const rejectUnauthorized = tls.rejectUnauthorized !== false;
  if (rejectUnauthorized && (tls.ca || tls.caFile) && isOldBun()) {
    throw new NatsError('TLS', `This version of Bun cannot trust only the given CA. Use Bun ${BUN_WITH_CA} or later.`);
  }
  const read = <T>(value: T, file?: string) => (file ? readFileSync(file) : value) as string | Buffer | undefined;
  try {
    const material = {
      ca: read(tls.ca, tls.caFile),
      cert: read(tls.cert, tls.certFile),
      key: read(tls.key, tls.keyFile),
      passphrase: tls.passphrase,
    };
    return {
      // Some versions of Bun ignore the context, and read only the fields that it is made of.
      ...material,
      secureContext: createSecureContext(material),
      rejectUnauthorized,
      // SNI cannot carry an IP address, and the socket's own host is the resolved one.
      servername: isIP(name) ? undefined : name,
      checkServerIdentity: (_host, certificate) => checkServerIdentity(name, certificate),
    };
  } catch (error) {
    // Only the code: a key that was given as a file name would be in the message.
    const cause = (error as NodeJS.ErrnoException).code ?? messageOf(error);
    throw new NatsError('TLS', `The CA, certificate or key in the tls option cannot be loaded (${cause}). Check each.`);
  }
}

/** Why a server that finished the handshake must be refused. Bun 1.2 leaves the name unchecked. */
export function refusalOf(socket: TLSSocket, options: ConnectionOptions): Error | undefined {
  if (!options.rejectUnauthorized || !isOldBun()) return undefined;
  if (!socket.authorized) return Object.assign(new Error('the certificate did not pass'), { code: 'CERT_UNTRUSTED' });
  return options.checkServerIdentity?.('', socket.getPeerCertificate());
}
