import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import {
  checkServerIdentity,
  createSecureContext,
  type ConnectionOptions,
  type PeerCertificate,
  type TLSSocket,
} from 'node:tls';
import { namesIn, type TlsOptions } from '../engine/tls-options.js';
import type { DialTarget } from '../engine/transport.js';
import { messageOf, NatsError } from '../errors/nats-error.js';
import { checkRuntimeObeys, isOldBun } from './tls-settings.js';

/** Node's TLS options for a dial. Files are read each time, so that a renewed certificate is picked up. */
export function tlsOptionsFor({ tls = {}, tlsName }: DialTarget): ConnectionOptions {
  checkRuntimeObeys(tls);
  const name = tls.servername ?? tls.host ?? tlsName;
  try {
    // Node takes an explicit `undefined` in place of some of its defaults.
    const given: ConnectionOptions = Object.fromEntries(namesIn(tls).map((key) => [key, tls[key as keyof TlsOptions]]));
    // The ws package would dial it.
    delete given.host;
    if (tls.caFile) given.ca = readFileSync(tls.caFile);
    if (tls.certFile) given.cert = readFileSync(tls.certFile);
    if (tls.keyFile) given.key = readFileSync(tls.keyFile);
    return {
      // Some versions of Bun ignore the context, and read only the fields that it is made of.
      ...given,
      secureContext: given.secureContext ?? createSecureContext(given),
      rejectUnauthorized: tls.rejectUnauthorized !== false,
      // SNI cannot carry an IP address, and the socket's own host is the resolved one.
      servername: isIP(name) ? undefined : name,
      checkServerIdentity: (_host, certificate) => identityFault(tls, name, certificate),
    };
  } catch (error) {
    // Only the code: a key that was given as a file name would be in the message.
    const cause = (error as NodeJS.ErrnoException).code ?? messageOf(error);
    throw new NatsError('TLS', `The tls option cannot be loaded (${cause}). Check ${namesIn(tls).join(', ')}.`);
  }
}

/** In Node, a check that throws would end the process. */
function identityFault(tls: TlsOptions, name: string, certificate: PeerCertificate): Error | undefined {
  if (!tls.checkServerIdentity) return checkServerIdentity(name, certificate);
  let fault: unknown;
  try {
    fault = tls.checkServerIdentity(name, certificate);
    if (!fault) return undefined;
  } catch (error) {
    fault = error;
  }
  if (fault instanceof Promise) {
    fault.catch(() => {});
    fault = 'the check gave a Promise, and must be synchronous';
  }
  return Object.assign(new Error(messageOf(fault), { cause: fault }), { code: 'IDENTITY_REFUSED' });
}

/** Node ends a handshake for the user's own check only if it also verifies the chain. */
export function hasUnenforcedCheck({ tls }: DialTarget): boolean {
  return tls?.rejectUnauthorized === false && !!tls.checkServerIdentity;
}

/** Why a server that finished the handshake must be refused. Bun 1.2 leaves the name unchecked. */
export function refusalOf(socket: TLSSocket, target: DialTarget, options: ConnectionOptions): Error | undefined {
  const checkIdentity = () => options.checkServerIdentity?.('', socket.getPeerCertificate());
  if (hasUnenforcedCheck(target)) return checkIdentity();
  if (!options.rejectUnauthorized || !isOldBun()) return undefined;
  if (!socket.authorized) return Object.assign(new Error('the certificate did not pass'), { code: 'CERT_UNTRUSTED' });
  return checkIdentity();
}
