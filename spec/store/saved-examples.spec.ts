// Users' browsers hold records like saved-record-2.json, and their servers snapshots like saved-snapshot-1.json. Neither
// is ever edited: a new format adds an example beside it.
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { json } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { createObjectStore } from 'reactive-nats/objects';
import { eventStore, fromSnapshot } from 'reactive-nats/store';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { record } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { memoryStorage } from './board.js';

const example = (name) => JSON.parse(readFileSync(new URL(name, import.meta.url), 'utf8'));
const STORED = new Map([['a', { title: 'Stored', at: new Date(1798870419909) }]]);
const titlesOf = (events) => events.map(({ title }) => title);

describe("a store's saved examples", () => {
  let js;

  beforeEach(async () => {
    js = jetstream(await connected(await testServer({ jetstream: true })));
    await js.streams.add({ name: 'TASKS', subjects: ['tasks.*'] });
    // No server can be made to store the time that the mark holds, so that message is trimmed away.
    await js.publish('tasks.a', { id: 'a', title: 'Stored' });
    await js.streams.purge('TASKS');
  });

  function viewsOf(storage, start) {
    const store = eventStore(js, 'TASKS', {
      filter: 'tasks.*',
      codec: json(),
      initial: new Map(),
      reduce: (tasks, { data, time }) => new Map(tasks).set(data.id, { title: data.title, at: time }),
      subject: ({ id }) => `tasks.${id}`,
      persist: { storage, key: 'board', version: 3 },
      start,
    });
    afterTest(() => store.close());
    return record(store.view$);
  }

  it('opens a record of format 2 with its state and its failed event, and stores its waiting events', async () => {
    const views = viewsOf(memoryStorage(new Map(Object.entries(example('saved-record-2.json')))));
    const waiting = ['Sent', 'Forced', 'Waiting 1', 'Waiting 2', 'Waiting 3'];
    const cached = await views.find(({ status }) => status === 'cached');
    expect(cached.confirmed).to.eql(STORED);
    expect(titlesOf(cached.pending)).to.eql(waiting);
    expect(cached.failed.map(({ event, error }) => [event.title, error.code])).to.eql([
      ['Overtaken', 'WRONG_SEQUENCE'],
    ]);

    await views.find(({ status, pending }) => status === 'live' && !pending.length);
    const messages = await all(js.replay('TASKS', { codec: json(), follow: false }));
    expect(titlesOf(messages.map(({ data }) => data))).to.eql(waiting);
  });

  it('begins at a snapshot of format 1', async () => {
    const { metadata, text } = example('saved-snapshot-1.json');
    const snapshots = await createObjectStore(js, 'SNAPSHOTS_TASKS');
    await all(snapshots.put('tasks', text, { metadata }));
    const views = viewsOf(memoryStorage(), fromSnapshot('tasks'));
    expect((await views.find(({ status }) => status === 'live')).confirmed).to.eql(STORED);
  });
});
