import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { inspect } from 'node:util';
import { Lane } from './lane.js';
import { Relay, type Tamper } from './relay.js';

/** A TCP proxy on loopback, which plays a bad network between a server and whoever dials the proxy. */
export interface TestProxy {
  /** `nats://127.0.0.1:PORT` */
  readonly url: string;
  /** `ws://127.0.0.1:PORT`, for a proxy in front of a WebSocket port. */
  readonly wsUrl: string;
  readonly port: number;
  /** Ends the open connections, and loses the bytes that are in flight. New connections are not affected. */
  cut(): void;
  /** Cuts the open connections, and every new one until `pass()` or `stall()`. */
  refuse(): void;
  /** Holds all bytes back until `pass()`. Connections stay open, and neither side is notified. */
  stall(): void;
  /** Ends `refuse()` or `stall()`. A limit stays. */
  pass(): void;
  /** Limits each direction to this rate, which all connections share. `Infinity` lifts the limit. */
  limit(bytesPerSecond: number): void;
  /** Cuts the open connections and frees the port. */
  stop(): Promise<void>;
}

/** Starts a proxy on a free loopback port, in front of the loopback port `port`. It runs until `stop()`. */
export function startProxy(port: number): Promise<TestProxy> {
  return openProxy(port);
}

/** {@link startProxy} with a hook that sees each new connection, even one that is refused. */
export async function openProxy(target: number, onDial?: (relay: Relay) => Tamper | undefined): Promise<TestProxy> {
  if (!Number.isInteger(target) || target < 1 || target > 65_535) {
    throw new TypeError(`A proxy needs a port number, such as server.port, but got ${inspect(target, { depth: -1 })}.`);
  }
  const lanes = { toServer: new Lane(), toClient: new Lane() };
  const relays = new Set<Relay>();
  let refusing = false;

  const listener = createServer({ noDelay: true }, (client) => {
    const relay = new Relay(client, lanes);
    const tamper = onDial?.(relay);
    if (refusing) {
      relay.cut();
      return;
    }
    relays.add(relay);
    void relay.run(target, tamper).then(() => relays.delete(relay));
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const { port } = listener.address() as AddressInfo;

  function cut(): void {
    for (const relay of relays) relay.cut();
  }

  function pass(): void {
    refusing = false;
    for (const lane of Object.values(lanes)) lane.resume();
  }

  function refuse(): void {
    cut();
    pass();
    refusing = true;
  }

  return {
    url: `nats://127.0.0.1:${port}`,
    wsUrl: `ws://127.0.0.1:${port}`,
    port,
    cut,
    refuse,
    pass,
    stall() {
      refusing = false;
      for (const lane of Object.values(lanes)) lane.stall();
    },
    limit(bytesPerSecond) {
      if (typeof bytesPerSecond !== 'number' || !(bytesPerSecond >= 1)) {
        throw new RangeError(`A limit is at least 1 byte per second, but got ${inspect(bytesPerSecond)}. See stall().`);
      }
      for (const lane of Object.values(lanes)) lane.limit(bytesPerSecond);
    },
    async stop() {
      refuse();
      await new Promise((closed) => listener.close(closed));
    },
  };
}
