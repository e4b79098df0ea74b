import { lookup } from 'node:dns/promises';
import type { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { isIP, type Socket } from 'node:net';
import type { Clock } from '../engine/clock.js';
import type { DialTarget, ServerAddress, Transport } from '../engine/transport.js';
import { NatsError } from '../errors/nats-error.js';
import { explainSocketError } from './tcp-errors.js';
import { TcpLink } from './tcp-link.js';
import { tlsOptionsFor } from './tcp-tls.js';
import { webSocketTransport, type WebSocketOptions } from './websocket.js';

const isWebSocket = ({ scheme }: ServerAddress) => scheme === 'ws' || scheme === 'wss';

/** Only the `ws` package shows its TCP socket. */
function meter(webSocket: Partial<EventEmitter>): () => number | undefined {
  let socket: Socket | undefined;
  webSocket.once?.('upgrade', (response: IncomingMessage) => {
    socket = response.socket;
  });
  return () => socket?.bytesRead;
}

/** TCP for `nats://` and `tls://`, and WebSocket for `ws://` and `wss://`. */
export function nodeTransport(clock: Clock, given: WebSocketOptions): Transport {
  const web = () => webSocketTransport(clock, given, { options, meter, explain: explainSocketError });
  const options = (target: DialTarget) => ({ ...tlsOptions(target), headers: target.headers });

  function tlsOptions(target: DialTarget): object {
    if (target.scheme !== 'wss') return {};
    if ('terminate' in (given.webSocket ?? globalThis.WebSocket).prototype) return tlsOptionsFor(target);
    // Node's own WebSocket would ignore the settings, and trust the system's CAs in place of the given one.
    if (!Object.values(target.tls ?? {}).some((value) => value !== undefined)) return {};
    throw new NatsError('TLS', 'This WebSocket class takes no TLS settings. Pass that of the ws package as webSocket.');
  }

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
