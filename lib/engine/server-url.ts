import { NatsError } from '../errors/nats-error.js';
import type { Credentials } from './options.js';
import type { ServerAddress } from './transport.js';

export interface Endpoint extends ServerAddress {
  readonly credentials: Credentials;
  readonly path: string;
  readonly tlsName: string;
}

const SERVER_URL =
  /^(?:([a-z][a-z\d+-]*):\/\/)?(?:([^/?#]*)@)?(\[[\da-f:.]+\]|[\w.-]+)(?::(\d+))?(\/[^\s?#]*)?(\?[^\s#]*)?$/i;
const PORTS = /* @__PURE__ */ new Map([
  ['ws', 80],
  ['wss', 443],
]);

/** Throws `BAD_URL`, naming an address by its place: the text of a malformed one may hold a password anywhere. */
export function parseServers(servers: string | readonly string[]): Endpoint[] {
  const entries = [servers].flat().flatMap((entry) => (typeof entry === 'string' ? entry.split(',') : '?'));
  const given = entries.map((entry) => entry.trim()).filter(Boolean);
  return (given.length ? given : ['']).map((entry, index) => {
    const endpoint = parseServer(entry);
    if (endpoint) return endpoint;
    const form = 'Write scheme://host:port, with IPv6 in [brackets] and credentials percent-encoded.';
    throw new NatsError('BAD_URL', `Address ${index + 1} in servers is malformed. ${form}`);
  });
}

export function parseServer(text: string): Endpoint | undefined {
  const [, name = 'nats', login, host, digits, tail = '', query = ''] = SERVER_URL.exec(text) ?? [];
  const scheme = name.toLowerCase();
  const port = digits ? Number(digits) : (PORTS.get(scheme) ?? 4222);
  const path = tail === '/' ? '' : tail;
  if (!host || port < 1 || port > 65535 || path.includes('@')) return undefined;
  if ((path || query) && /^(nats|tls)$/.test(scheme)) return undefined;
  try {
    // A WebSocket would refuse such a host too, but with the query in its message.
    new URL(`ws://${host}`);
    const [user, ...pass] = login ? login.split(':').map(decodeURIComponent) : [];
    const credentials = pass.length ? { user, pass: pass.join(':') } : user ? { token: user } : {};
    const bare = host.replace(/[[\]]/g, '');
    const url = `${scheme}://${host}:${port}${path}`;
    return { scheme, host: bare, port, path, query, url, credentials, tlsName: bare };
  } catch {
    return undefined;
  }
}

export function isIpAddress(host: string): boolean {
  return /:|^[\d.]+$/.test(host);
}
