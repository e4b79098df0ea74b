import type { Cancel, Clock } from '../engine/clock.js';
import type { ConnectionOptions } from '../engine/options.js';
import { settingBeyondWebSocket } from '../engine/tls-options.js';
import { LINK_HIGH_WATER, type DialTarget, type Transport } from '../engine/transport.js';
import { NatsError } from '../errors/nats-error.js';
import { toUtf8 } from '../protocol/utf8.js';

/** The browser's `WebSocket`, or one like it, such as that of the `ws` package. */
export type WebSocketConstructor = new (url: string, ...rest: never[]) => { close(): void };

export interface WebSocketOptions extends Pick<ConnectionOptions, 'webSocketHeaders'> {
  webSocket?: WebSocketConstructor;
}

/** What Node does in its own way. */
export interface WebSocketPlatform {
  /** Gives a `WebSocket`. The declarations do not name that type, which a user's `lib` may lack. */
  create(address: string, target: DialTarget): object;
  /** The meaning of a socket's error, if it tells more than a browser's does. */
  explain(error: Error | undefined, target: DialTarget): NatsError | undefined;
}

/** A WebSocket does not say when its buffer has emptied. */
const POLL_INTERVAL = 4;
/** The `readyState` in which a WebSocket takes data. */
const OPEN = 1;

export function webSocketTransport(clock: Clock, given: WebSocketOptions, platform?: WebSocketPlatform): Transport {
  const Socket = (given.webSocket ?? globalThis.WebSocket) as typeof WebSocket;
  return {
    check({ scheme, host, url }) {
      if (scheme !== 'ws' && scheme !== 'wss') {
        const fix = "Use ws:// or wss://, with the port of the server's websocket block";
        throw new NatsError('BAD_URL', `A browser cannot dial ${url}. ${fix}.`);
      }
      // Browsers allow loopback, for development.
      if (
        scheme === 'ws' &&
        globalThis.location?.protocol === 'https:' &&
        !/(^|\.)localhost$|^127\.[\d.]+$|^::1$/.test(host)
      ) {
        throw new NatsError('BAD_URL', `A page served over https cannot dial ${url}. Use wss://.`);
      }
      if (typeof Socket !== 'function') {
        throw new NatsError('BAD_OPTION', 'There is no global WebSocket. Pass that of the ws package as webSocket.');
      }
      if (given.webSocketHeaders && !platform) {
        throw new NatsError('BAD_OPTION', 'webSocketHeaders needs Node.');
      }
    },

    open(target, listener) {
      const ignored = !platform && settingBeyondWebSocket(target.tls);
      if (ignored) throw new NatsError('TLS', `tls.${ignored} needs Node. A browser would ignore it.`);
      const address = target.url + target.query;
      const socket = platform ? (platform.create(address, target) as WebSocket) : new Socket(address);
      let cancelPoll: Cancel | undefined;
      const poll = () => {
        cancelPoll ??= clock.after(POLL_INTERVAL, () => {
          cancelPoll = undefined;
          if (socket.bufferedAmount >= LINK_HIGH_WATER) poll();
          else listener.writable();
        });
      };

      socket.binaryType = 'arraybuffer';
      socket.onmessage = ({ data }) => listener.data(typeof data === 'string' ? toUtf8(data) : new Uint8Array(data));
      socket.onclose = () => listener.closed();
      socket.onerror = (event) => {
        const { error } = event as ErrorEvent;
        // A browser does not tell a page why.
        const fix =
          "Check that the server runs, has a websocket block, allows this page's origin, and has a trusted certificate";
        listener.closed(
          platform?.explain(error, target) ??
            new NatsError('CONNECTION', `The WebSocket to ${target.url} failed. ${fix}.`),
        );
      };

      return {
        secure: target.scheme === 'wss',
        get buffered() {
          return socket.bufferedAmount;
        },
        write(bytes) {
          if (socket.readyState !== OPEN) return;
          socket.send(bytes as Uint8Array<ArrayBuffer>);
          if (socket.bufferedAmount >= LINK_HIGH_WATER) poll();
        },
        end: () => socket.close(),
        close() {
          cancelPoll?.();
          // The ws package can drop a socket without waiting for a peer that may be gone.
          const { terminate = socket.close } = socket as { terminate?: () => void };
          terminate.call(socket);
        },
      };
    },
  };
}
