// Users' browsers hold records like saved-record-1.json. It is never edited: a new format adds an example beside it.
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { json } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { eventStore } from 'reactive-nats/store';
import { connected } from '../support/clients.js';
import { record } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { memoryStorage } from './board.js';

const FORMAT_1 = readFileSync(new URL('saved-record-1.json', import.meta.url), 'utf8');

describe("a store's record of format 1", () => {
  it('opens whole, has its events stored, and stays a record of format 1', async () => {
    const js = jetstream(await connected(await testServer({ jetstream: true })));
    await js.streams.add({ name: 'TASKS', subjects: ['tasks.*'] });
    // No server can be made to store the time that the mark holds, so that message is trimmed away.
    await js.publish('tasks.a', { id: 'a', title: 'Stored' });
    await js.streams.purge('TASKS');

    const storage = memoryStorage(new Map([['board', FORMAT_1]]));
    const store = eventStore(js, 'TASKS', {
      filter: 'tasks.*',
      codec: json(),
      initial: {},
      reduce: (tasks, { data, time }) => ({ ...tasks, [data.id]: { title: data.title, at: time } }),
      subject: ({ id }) => `tasks.${id}`,
      persist: { storage, key: 'board', version: 3 },
    });
    const views = record(store.view$);
    const at = new Date(1797875834610);
    expect(await views.find(({ status }) => status === 'cached')).to.deep.include({
      confirmed: { a: { title: 'Stored', at: new Date(1797875834508) } },
      state: { a: { title: 'Waiting', at }, b: { title: 'Forced', at } },
    });

    const { confirmed } = await views.find(({ status, pending }) => status === 'live' && !pending.length);
    expect([confirmed.a.title, confirmed.b.title]).to.eql(['Waiting', 'Forced']);
    await store.close();
    const [old, written] = [FORMAT_1, storage.texts.get('board')].map((text) => JSON.parse(text));
    expect(written).to.have.all.keys(old).and.include({ format: 1 });
    expect(JSON.parse(written.confirmed.text)).to.have.all.keys(JSON.parse(old.confirmed.text));
  });
});
