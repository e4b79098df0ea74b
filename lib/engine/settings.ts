import { checkCallback, checkCount, checkDelay, checkOption } from '../errors/checks.js';
import { NatsError } from '../errors/nats-error.js';
import { refuseOfficialOptions, warnOfOfficialOptions } from '../errors/official-options.js';
import { checkSubject } from '../protocol/subjects.js';
import { backoff } from './backoff.js';
import type { ConnectionOptions } from './options.js';
import { parseServers, type Endpoint } from './server-url.js';
import type { Transport } from './transport.js';

/** The options, checked and with their defaults. */
export type Settings = ReturnType<typeof settingsOf>;

type ServerRules = Pick<ConnectionOptions, 'tls' | 'wssOnly'>;

const TUNING_OPTIONS = {
  reconnectTimeWait: 'reconnectDelay',
  reconnectJitter: 'reconnectDelay',
  reconnectJitterTLS: 'reconnectDelay',
  reconnectDelayHandler: 'reconnectDelay',
  verbose: 'debug',
  pedantic: 'debug',
};

/** The servers to dial, and the TLS settings that they call for. Throws `BAD_URL`. */
export function serversOf(servers: string | readonly string[], given: ServerRules, transport: Transport) {
  const seeds = parseServers(servers);
  const isSecure = ({ scheme }: Endpoint) => scheme === 'tls' || scheme === 'wss';
  const tls = given.tls || seeds.some(isSecure);
  const onlyScheme = given.wssOnly ? 'wss' : given.wssOnly === null && 'ws';
  for (const seed of seeds) {
    const { scheme, url } = seed;
    transport.check?.(seed);
    if (tls && scheme === 'ws') throw new NatsError('BAD_URL', `TLS is asked for: use wss:// for ${url}.`);
    if (onlyScheme && scheme !== onlyScheme) {
      throw new NatsError('BAD_URL', `wssOnly is ${given.wssOnly}: use ${onlyScheme}:// for ${url}.`);
    }
  }
  return { seeds, tls: tls === true ? {} : tls || undefined };
}

export function settingsOf(options: ConnectionOptions, transport: Transport) {
  const { inboxPrefix = '_INBOX', maxReconnectAttempts = -1, outbox = {}, debug } = options;
  const { offline = 'buffer' } = outbox;
  const tlsType = typeof (options.tls ?? false);
  checkOption(tlsType === 'boolean' || tlsType === 'object', 'tls', 'true or an object', tlsType);
  checkOption(typeof (options.wssOnly ?? false) === 'boolean', 'wssOnly', 'true, false or null', options.wssOnly);
  const { seeds, tls } = serversOf(options.servers ?? '127.0.0.1:4222', options, transport);

  refuseOfficialOptions(options, { wsFactory: 'webSocket', reconnectToServer: 'setServers()' });
  // A port that an address has anyway changes nothing.
  const { port, waitOnFirstConnect } = options as Record<string, unknown>;
  if (!seeds.some((seed) => seed.port === Number(port)))
    refuseOfficialOptions(options, { port: 'host:port in servers' });
  // A function decides when to give up, where true only asks for what createClient does.
  if (typeof waitOnFirstConnect === 'function') {
    refuseOfficialOptions(options, { waitOnFirstConnect: 'createClient(), status$ and close()' });
  }
  warnOfOfficialOptions(options, TUNING_OPTIONS);
  for (const name of ['name', 'user', 'pass', 'token'] as const) {
    const type = typeof (options[name] ?? '');
    // Only the type goes into the message, since the value may be a secret.
    checkOption(type === 'string' || (type === 'function' && name !== 'name'), name, 'a string', type);
  }
  checkOption(!options.authenticator || typeof options.authenticator === 'function', 'authenticator', 'a function', {});
  checkCallback('reconnectDelay', options.reconnectDelay);
  checkSubject(inboxPrefix, 'literal', 'inboxPrefix');
  checkOption(offline === 'buffer' || offline === 'reject', 'outbox.offline', '"buffer" or "reject"', offline);

  return {
    ...options,
    transport,
    seeds,
    inboxPrefix,
    offline,
    tls,
    timeout: checkDelay('timeout', options.timeout ?? 5000),
    ignoreClusterUpdates: options.ignoreClusterUpdates ?? seeds[0].scheme.startsWith('ws'),
    maxReconnectAttempts:
      options.reconnect === false
        ? 0
        : checkCount('maxReconnectAttempts', maxReconnectAttempts === -1 ? Infinity : maxReconnectAttempts, 0),
    reconnectDelay: options.reconnectDelay ?? backoff,
    pingInterval: checkDelay('pingInterval', options.pingInterval ?? 20_000),
    maxPingOut: checkCount('maxPingOut', options.maxPingOut ?? 2),
    maxBytes: checkCount('outbox.maxBytes', outbox.maxBytes ?? 64 * 1024 * 1024),
    maxAge: checkDelay('outbox.maxAge', outbox.maxAge ?? Infinity),
    trace: debug ? (typeof debug === 'function' ? debug : (line: string) => console.error(line)) : undefined,
  };
}
