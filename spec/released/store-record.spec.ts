// store-record-1.json is all that a store of the last release with format 1 left in its storage, key by key: a large
// state, two events that were sent as the link died, and two that were dispatched offline. It is never edited.
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { json } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { eventStore } from 'reactive-nats/store';
import { memoryStorage } from '../store/board.js';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { record } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { all } from '../support/streams.js';

const SAVED = JSON.parse(readFileSync(new URL('store-record-1.json', import.meta.url), 'utf8'));

describe("a store's released record with a large state and waiting events", () => {
  it('opens whole, and has each of its events stored once', async () => {
    const js = jetstream(await connected(await testServer({ jetstream: true })));
    await js.streams.add({ name: 'ORDERS', subjects: ['orders.*'] });
    // No server can be made to store the time that the state's mark holds, so its messages are trimmed away.
    for (const subject of ['orders.manual', 'orders.a']) await js.publish(subject, 'folded');
    await js.streams.purge('ORDERS');
    // The first of the sent events arrived.
    const [arrived] = JSON.parse(SAVED.orders).pending;
    await js.publish(arrived.subject, arrived.text, { headers: { 'Nats-Msg-Id': `${arrived.id}.2` } });

    const store = eventStore(js, 'ORDERS', {
      filter: 'orders.*',
      codec: json(),
      initial: new Map(),
      reduce: (orders, { data }) => new Map(orders).set(data.id, [...(orders.get(data.id) ?? []), data.note]),
      subject: ({ id }) => `orders.${id}`,
      persist: { storage: memoryStorage(new Map(Object.entries(SAVED))), key: 'orders', version: 2 },
    });
    afterTest(() => store.close());
    const views = record(store.view$);
    const rejected = record(store.rejected$);
    const expected = {
      manual: ['Check the seal. '.repeat(4200)],
      a: ['confirmed', 'sent and stored', 'unsent'],
      b: ['sent and lost'],
      c: ['forced'],
    };

    const cached = await views.find(({ status }) => status === 'cached');
    expect(Object.fromEntries(cached.confirmed)).to.eql({ manual: expected.manual, a: ['confirmed'] });
    expect(Object.fromEntries(cached.state)).to.eql(expected);
    const settled = await views.find(({ status, pending }) => status === 'live' && !pending.length);
    expect(Object.fromEntries(settled.confirmed)).to.eql(expected);
    const stored = await all(js.replay('ORDERS', { codec: json(), follow: false }));
    expect(stored.map(({ data }) => data.note)).to.have.members([
      'sent and stored',
      'sent and lost',
      'unsent',
      'forced',
    ]);
    expect(rejected.values).to.be.empty;
  });
});
