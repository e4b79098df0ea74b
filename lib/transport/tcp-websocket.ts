import type { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { Clock } from '../engine/clock.js';
import { settingBeyondWebSocket } from '../engine/tls-options.js';
import type { DialTarget, Transport } from '../engine/transport.js';
import { checkOption } from '../errors/checks.js';
import { NatsError } from '../errors/nats-error.js';
import { explainSocketError } from './tcp-errors.js';
import { hasUnenforcedCheck, tlsOptionsFor } from './tcp-tls.js';
import { webSocketTransport, type WebSocketOptions } from './websocket.js';

type NodeWebSocket = new (url: string, protocols: string[], options: object) => WebSocket & Partial<EventEmitter>;

/** A WebSocket in Node. That of the `ws` package takes TLS settings and headers, and shows the TCP socket below it. */
export function nodeWebSocketTransport(clock: Clock, given: WebSocketOptions): Transport {
  const WebSocketClass = (given.webSocket ?? globalThis.WebSocket) as NodeWebSocket;
  // Bun's own classes look much like that of the ws package, but lack this method and ignore its options.
  const isWsPackage = () => 'setSocket' in WebSocketClass.prototype;

  function tlsOptions(target: DialTarget): object {
    if (target.scheme !== 'wss') return {};
    if (hasUnenforcedCheck(target)) {
      const fix = 'To trust a self-signed certificate, pass it as ca';
      throw new NatsError('TLS', `wss:// would ignore tls.checkServerIdentity with rejectUnauthorized: false. ${fix}.`);
    }
    if (isWsPackage()) return tlsOptionsFor(target);
    // The runtime's own WebSocket would ignore the settings, and trust the system's CAs in place of the given one.
    const ignored = settingBeyondWebSocket(target.tls);
    if (!ignored) return {};
    const fix = 'Pass that of the ws package as webSocket';
    throw new NatsError('TLS', `This WebSocket class would ignore tls.${ignored}. ${fix}.`);
  }

  /** `onSocket` is given the TCP socket, once the server has accepted the handshake. */
  function transport(onSocket?: (socket: Socket) => void): Transport {
    return webSocketTransport(clock, given, {
      create(address, target) {
        const webSocket = new WebSocketClass(address, [], { ...tlsOptions(target), headers: target.headers });
        webSocket.once?.('upgrade', (response: IncomingMessage) => onSocket?.(response.socket));
        return webSocket;
      },
      explain: (error, target) => (error?.message ? explainSocketError(error, target) : undefined),
    });
  }

  return {
    check(address) {
      transport().check?.(address);
      const headers = given.webSocketHeaders;
      if (headers === undefined) return;
      checkOption(Object(headers) === headers, 'webSocketHeaders', 'a record or a function', typeof headers);
      if (!isWsPackage()) throw new NatsError('BAD_OPTION', 'webSocketHeaders needs the ws package as webSocket.');
    },

    open(target, listener) {
      let below: Socket | undefined;
      const link = transport((socket) => {
        below = socket;
      }).open(target, listener);
      // A long message shows in the TCP socket's count before it is whole.
      return Object.defineProperty(link, 'received', { get: () => below?.bytesRead });
    },
  };
}
