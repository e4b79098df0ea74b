import { closedError, type Connection } from '../engine/connection.js';
import type { Engine } from '../engine/engine.js';
import { timeoutIn } from '../errors/checks.js';
import { NatsError } from '../errors/nats-error.js';
import type { NatsClient } from './client-api.js';

const DRAIN_TIMEOUT = 30_000;

/** The commands of a client that wait for the server. Each takes a `timeout`. */
export function waitingCommands(engine: Engine): Pick<NatsClient, 'flush' | 'rtt' | 'reconnect' | 'drain'> {
  const { clock } = engine;
  return {
    flush: async (options) => engine.flush(timeoutIn(options)),
    async rtt(options) {
      const timeout = timeoutIn(options);
      const called = clock.now();
      await engine.flush(timeout);
      const began = clock.now();
      await engine.flush(Math.max(1, Math.ceil(timeout - (began - called))));
      return clock.now() - began;
    },
    async reconnect(options) {
      const timeout = timeoutIn(options);
      engine.reconnect();
      await nextLink(engine, timeout);
    },
    drain: async (options) => engine.drain(timeoutIn(options, DRAIN_TIMEOUT)),
  };
}

export function nextLink(connection: Connection, timeout = Infinity): Promise<void> {
  return new Promise((resolve, reject) => {
    const cancel = connection.clock.after(timeout, () => {
      stop();
      reject(new NatsError('TIMEOUT', `No server accepted the client within ${timeout} ms. It keeps dialling.`));
    });
    const stop = connection.listen((signal) => {
      if (signal === 'up') resolve();
      else if (signal === 'closed') reject(connection.failure ?? closedError());
      else return;
      stop();
      cancel();
    });
  });
}
