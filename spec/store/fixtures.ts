// The two streams that a store can have, behind one face, so that a suite runs against both and keeps the stand-in honest.
import { setImmediate } from 'node:timers/promises';
import { json } from 'reactive-nats';
import { eventStore } from 'reactive-nats/store';
import { memoryStream } from 'reactive-nats/store/testing';
import { afterTest } from '../support/cleanup.js';
import { record } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { controlsOf, reduce, testBoard } from './board.js';

/** A {@link testBoard} without a server. */
export function memoryBoard() {
  const stream = memoryStream();
  const { name } = stream;

  async function open({ storage, version, migrate, offline, ...options } = {}) {
    const device = stream.device();
    if (offline) device.offline();
    const nats = Object.assign(device.client, { events: record(device.client.events$) });
    const store = eventStore(nats, name, {
      codec: json(),
      initial: {},
      reduce,
      subject: ({ id }) => `${name}.${id}`,
      persist: storage && { storage, key: 'board', version, migrate },
      ...options,
    });
    afterTest(() => store.close());
    const page = { nats, ...controlsOf(store, device) };
    // The stand-in is so quick that the store may still be at work on its storage.
    const { goOffline } = page;
    page.goOffline = () => goOffline().then(setImmediate);
    if (!offline) await page.status('live').then(setImmediate);
    return page;
  }

  return {
    name,
    open,
    write: async (id, edit) => stream.append(`${name}.${id}`, { id, edit }),
    fill: async (events) => events.forEach((event) => stream.append(`${name}.x`, event)),
    stored: async () => stream.events.map(({ data }) => data.edit),
  };
}

/** Defines the tests of `suite` twice. It gets the function that makes a board. */
export function onBothStreams(title, suite) {
  describe(`${title}, on the stand-in`, () => suite(async () => memoryBoard()));
  describe(`${title}, on a server`, () => {
    const server = sharedServer({ jetstream: true });
    suite(() => testBoard(server, { duplicate_window: 100e6 }));
  });
}
