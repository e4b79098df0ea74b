import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { checkServerIdentity, createSecureContext, type ConnectionOptions } from 'node:tls';
import type { DialTarget } from '../engine/transport.js';
import { messageOf, NatsError } from '../errors/nats-error.js';

/** Node's TLS options for a dial. Files are read each time, so that a renewed certificate is picked up. */
export function tlsOptionsFor({ tls = {}, tlsName }: DialTarget): ConnectionOptions {
  const name = tls.servername ?? tlsName;
  const read = <T>(value: T, file?: string) => (file ? readFileSync(file) : value) as string | Buffer | undefined;
  try {
    return {
      secureContext: createSecureContext({
        ca: read(tls.ca, tls.caFile),
        cert: read(tls.cert, tls.certFile),
        key: read(tls.key, tls.keyFile),
        passphrase: tls.passphrase,
      }),
      rejectUnauthorized: tls.rejectUnauthorized !== false,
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
