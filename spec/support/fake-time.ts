import { NatsError } from 'reactive-nats';
import sinon from 'sinon';
import { afterTest } from './cleanup.js';
import { testClient } from './clients.js';
import { record } from './record.js';
import { scriptedTransport } from './scripted-transport.js';

/** Stops the clocks and timers until the test ends. Sockets still work. */
export function fakeTime() {
  const toFake = ['setTimeout', 'clearTimeout', 'Date', 'performance'];
  return sinon.useFakeTimers({ now: Date.now(), toFake, shouldClearNativeTimers: true });
}

/** Gives Node the events of a browser's window for one test, and returns their listeners by name. */
export function fakeWindow() {
  const listeners = new Map();
  globalThis.addEventListener = (name, task) => listeners.set(name, [...(listeners.get(name) ?? []), task]);
  globalThis.removeEventListener = (name, task) =>
    listeners.set(
      name,
      listeners.get(name).filter((it) => it !== task),
    );
  afterTest(() => delete globalThis.addEventListener && delete globalThis.removeEventListener);
  return listeners;
}

/**
 * A client that has not dialled yet, on a scripted transport and a fake clock. `network.mode` says what a dial meets:
 * a server (`'up'`), a closed port (`'down'`), silence (`'silent'`), or a server that refuses the login (`'denied'`).
 */
export function scriptedClient(options = {}, info = {}) {
  const clock = fakeTime();
  const scripted = scriptedTransport(info);
  const network = { mode: 'up', dials: [] };
  function open(target, listener) {
    const mode = typeof network.mode === 'function' ? network.mode(target) : network.mode;
    network.dials.push({ ...target, time: clock.now });
    if (mode === 'up') return scripted.open(target, listener);
    void Promise.resolve().then(() => {
      if (mode === 'down') listener.closed(new NatsError('CONNECTION', 'Refused.'));
      if (mode === 'denied') listener.data(Buffer.from("INFO {}\r\n-ERR 'Authorization Violation'\r\n"));
    });
    return { buffered: 0, secure: false, write() {}, end() {}, close() {} };
  }
  const nats = testClient({ servers: 'scripted.test', transport: { open }, ...options });
  const statuses = record(nats.status$);
  // While the recordings still listen, so that what the close drops is no warning.
  afterTest(() => nats.close());
  return { nats, clock, network, links: scripted.links, statuses, state: () => statuses.values.at(-1).state };
}
