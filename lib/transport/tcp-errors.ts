import type { ServerAddress } from '../engine/transport.js';
import { NatsError } from '../errors/nats-error.js';

const FIXES: [RegExp, 'AUTH' | 'CONNECTION' | 'TLS' | 'PROTOCOL', string][] = [
  [/ECONNREFUSED/, 'CONNECTION', 'Check that nats-server is running, and listens on that host and port'],
  [/ENOTFOUND|EAI_/, 'CONNECTION', 'Check the host name'],
  [/IDENTITY_REFUSED/, 'TLS', 'tls.checkServerIdentity refused its certificate'],
  [/CRL|REVOKED/, 'TLS', "Check the server's certificate against tls.crl"],
  [
    /PROTOCOL.VERSION|UNSUPPORTED.PROTOCOL|HANDSHAKE.FAILURE/i,
    'TLS',
    'Check that both sides allow the same TLS version and cipher, and whether the server wants tls.cert',
  ],
  [/ALTNAME/, 'TLS', 'Dial a name that the certificate has, or set tls.servername'],
  [/CERT_HAS_EXPIRED|CERT_NOT_YET/, 'TLS', "Renew the server's certificate, or check this machine's clock"],
  [
    /ALERT_.*(CERTIFICATE|UNKNOWN_CA)/,
    'TLS',
    'The server wants a client certificate that it trusts: set tls.cert and tls.key',
  ],
  [
    /WRONG_VERSION|PACKET_LENGTH|EPROTO/,
    'TLS',
    'The port does not start with TLS: check the scheme and tls.handshakeFirst',
  ],
  [/CERT|UNABLE_TO_|INVALID_CA/, 'TLS', "The server's certificate is not trusted: pass its CA as tls.ca or tls.caFile"],
  [/SSL|TLS/, 'TLS', 'Check the TLS settings of both sides'],
  [
    /server response: 403/,
    'AUTH',
    "Allow this client's origin in the server's allowed_origins or same_origin, or check what a proxy requires",
  ],
  [/server response: 40[17]/, 'AUTH', 'A proxy wants credentials: pass them as webSocketHeaders'],
  [/server response: 50[234]/, 'CONNECTION', 'A proxy cannot reach the server behind it'],
  [/non-101/, 'CONNECTION', "Check that the server runs, has a websocket block, and allows this client's origin"],
  [
    /HPE_|Unexpected server response/,
    'PROTOCOL',
    "Use the port of the server's websocket block, or nats:// for its client port",
  ],
];

/** A socket's error, with the address and what to try. */
export function explainSocketError(error: NodeJS.ErrnoException, { url }: ServerAddress): NatsError {
  // Over a WebSocket, most failures of a handshake share one code.
  const sign = error.code === 'EPROTO' ? `EPROTO ${error.message}` : (error.code ?? error.message);
  const [, code = 'CONNECTION', fix = 'Check the network and the server'] =
    FIXES.find(([pattern]) => pattern.test(sign)) ?? [];
  const reason = (code === 'TLS' && (error as { reason?: string }).reason) || error.message || error.code;
  return new NatsError(code, `The connection to ${url} failed: ${reason}. ${fix}.`, error);
}
