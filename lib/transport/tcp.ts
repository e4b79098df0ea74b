import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import type { Clock } from '../engine/clock.js';
import type { ConnectionOptions } from '../engine/options.js';
import type { ServerAddress, Transport } from '../engine/transport.js';
import { NatsError } from '../errors/nats-error.js';
import { explainSocketError } from './tcp-errors.js';
import { TcpLink } from './tcp-link.js';
import { nodeWebSocketTransport } from './tcp-websocket.js';
import { checkTlsSettings } from './tls-settings.js';
import type { WebSocketOptions } from './websocket.js';

const isWebSocket = ({ scheme }: ServerAddress) => scheme === 'ws' || scheme === 'wss';

/** TCP for `nats://` and `tls://`, and WebSocket for `ws://` and `wss://`. */
export function nodeTransport(clock: Clock, given: WebSocketOptions & Pick<ConnectionOptions, 'tls'>): Transport {
  if (given.tls && typeof given.tls === 'object') checkTlsSettings(given.tls);
  const web = () => nodeWebSocketTransport(clock, given);

  return {
    check(address) {
      if (isWebSocket(address)) web().check?.(address);
      else if (address.scheme !== 'nats' && address.scheme !== 'tls') {
        throw new NatsError('BAD_URL', `${address.url} has the wrong scheme. Use nats://, tls://, ws:// or wss://.`);
      }
    },

    async resolve(address) {
      if (isWebSocket(address) || isIP(address.host)) return [address.host];
      try {
        return (await lookup(address.host, { all: true })).map((found) => found.address);
      } catch (error) {
        throw explainSocketError(error as Error, address);
      }
    },

    open: (target, listener) => (isWebSocket(target) ? web().open(target, listener) : new TcpLink(target, listener)),
  };
}
