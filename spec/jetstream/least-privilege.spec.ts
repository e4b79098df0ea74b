// Runs each call of the table in docs/edge.md as a user who has the subjects of its row, and no others.
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { filter, firstValueFrom, of } from 'rxjs';
import { text } from 'reactive-nats';
import { foldEvents, getDirect, incrementCounter, jetstream, persistTo, publishBatch } from 'reactive-nats/jetstream';
import { listJobs, readWindows, recordAlarms, recordWindows } from 'reactive-nats/historian';
import { bucket, createBucket, deleteBucket } from 'reactive-nats/kv';
import { createObjectStore, deleteObjectStore, objectStore } from 'reactive-nats/objects';
import { eventStore } from 'reactive-nats/store';
import { startHubAndLeaf } from 'reactive-nats/testing';
import { connected } from '../support/clients.js';
import { eventually } from '../support/record.js';
import { isAtLeast } from '../support/servers.js';
import { all } from '../support/streams.js';

const NAMES = { stream: 'S', consumer: 'C', subject: 's', bucket: 'b', key: 'k', store: 'o', job: 'j' };
const kv = (js) => bucket(js, 'b', { codec: text });
const gives = async (promise, expected) => expect(await promise).to.deep.include(expected);

/** Calls `use` with the store o, in which the object k has more bytes than one message can. */
const inStore = (use) => async (js, owner) => {
  await all((await createObjectStore(owner, 'o', { storage: 'memory' })).put('k', new Uint8Array(1.1e6)));
  await use(objectStore(js, 'o'), objectStore(owner, 'o'), js);
};
const expectEmptied = async (objects) => expect((await objects.status()).bytes).to.be.below(1000);

/** Each message of S is a reading in a second of its own. */
function nextWindow(js) {
  const read = ({ seq }, { received }) => [{ tag: 't', time: seq * 1000, value: seq, good: true, received }];
  return firstValueFrom(
    recordWindows(js, 'j', { stream: 'S', format: { name: 'seq', read }, windows: { size: 1000 } }),
  );
}

/** The stream S has two messages and the consumer C, and the key k of the bucket b is at revision 1. */
const CALLS = {
  'js.publish': (js) => gives(js.publish('s'), { seq: 3 }),
  persistTo: (js) => gives(firstValueFrom(of('').pipe(persistTo(js, 's'))), { seq: 3 }),
  async publishBatch(js, owner) {
    await owner.streams.update('S', { allow_atomic: true });
    await gives(publishBatch(js, [{ subject: 's' }, { subject: 's' }]), { seq: 4 });
  },
  async incrementCounter(js, owner) {
    await owner.streams.delete('S');
    await owner.streams.add({ name: 'S', subjects: ['s'], allow_msg_counter: true });
    expect(await incrementCounter(js, 's', 2)).to.equal(2n);
  },
  getDirect: (js, _owner, title) =>
    gives(firstValueFrom(getDirect(js, 'S', title.includes('last_by_subj') ? { last_by_subj: 's' } : 2)), { seq: 2 }),
  'js.replay': async (js) => expect(await all(js.replay('S', { follow: false }))).to.have.length(2),
  foldEvents: (js) =>
    gives(firstValueFrom(foldEvents(js, 'S', { initial: 0, reduce: (count) => count + 1 })), { state: 2 }),
  async eventStore(js) {
    const store = eventStore(js, 'S', { codec: text, initial: 0, reduce: (count) => count + 1, subject: 's' });
    await gives(store.dispatch('event'), { seq: 3 });
    await store.close();
  },
  async 'js.consume'(js, owner) {
    (await firstValueFrom(js.consume('S', 'C', { maxInFlight: 1 }))).ack();
    await eventually(async () => (await owner.consumers.info('S', 'C')).ack_floor.stream_seq === 1, 100);
  },
  async recordWindows(js, owner) {
    await nextWindow(js);
    await owner.publish('s');
    await gives(nextWindow(js), { start: 2000 });
  },
  async recordAlarms(js, owner) {
    const read = ({ seq }, { received }) => [{ tag: 't', time: seq, value: seq, good: true, received }];
    const rules = [{ name: 'low', tag: 't', below: 3 }];
    const events$ = recordAlarms(js, 'j', { stream: 'S', format: { name: 'seq', read }, rules });
    await gives(firstValueFrom(events$), { type: 'raised' });
    await owner.publish('s');
    await gives(firstValueFrom(events$), { type: 'cleared' });
  },
  async listJobs(js, owner) {
    await nextWindow(owner);
    const [job] = await listJobs(js);
    expect(job)
      .to.deep.include({ name: 'j', newest: { start: 1000, end: 2000 } })
      .and.not.to.have.property('error');
  },
  async readWindows(js, owner) {
    await nextWindow(owner);
    expect(await all(readWindows(js, 'j', { follow: false, from: 0 }))).to.have.length(1);
  },
  'js.accountInfo': (js) => gives(js.accountInfo(), { streams: 2 }),
  async 'streams.add'(js, owner) {
    await owner.streams.delete('S');
    await js.streams.add({ name: 'S' });
  },
  'streams.update': async (js) => expect((await js.streams.update('S', { max_msgs: 9 })).config.max_msgs).to.equal(9),
  'streams.info': async (js) => expect((await js.streams.info('S')).state.messages).to.equal(2),
  'streams.find': async (js) => expect(await js.streams.find('s')).to.equal('S'),
  'streams.list': async (js) => expect(await all(js.streams.list())).to.have.length(2),
  'streams.purge': (js) => gives(js.streams.purge('S'), { purged: 2 }),
  'streams.delete': (js) => js.streams.delete('S'),
  'streams.getMessage': (js) => gives(js.streams.getMessage('S', 2), { seq: 2 }),
  'streams.deleteMessage': (js) => js.streams.deleteMessage('S', 2),
  'consumers.add': (js) => gives(js.consumers.add('S', { durable_name: 'D' }), { name: 'D' }),
  'consumers.update': (js) => gives(js.consumers.update('S', 'C', { description: 'new' }), { name: 'C' }),
  'consumers.info': (js) => gives(js.consumers.info('S', 'C'), { num_pending: 2 }),
  'consumers.list': async (js) => expect(await all(js.consumers.list('S'))).to.have.length(1),
  'consumers.delete': (js) => js.consumers.delete('S', 'C'),
  'consumers.pause': (js) => gives(js.consumers.pause('S', 'C', new Date(Date.now() + 60_000)), { paused: true }),
  'consumers.resume': (js) => gives(js.consumers.resume('S', 'C'), { paused: false }),
  'consumers.reset': (js) => gives(js.consumers.reset('S', 'C', 2), { reset_seq: 2 }),
  async 'consumers.unpin'(js, owner) {
    await owner.consumers.delete('S', 'C');
    await owner.consumers.add('S', { durable_name: 'C', priority_groups: ['g'], priority_policy: 'pinned_client' });
    await js.consumers.unpin('S', 'C', 'g');
  },
  async createBucket(js, owner) {
    await deleteBucket(owner, 'b');
    await createBucket(js, 'b', { ttl: 60_000 });
  },
  deleteBucket: (js) => deleteBucket(js, 'b'),
  'kv.status': (js) => gives(kv(js).status(), { entries: 1 }),
  'kv.get': (js) => gives(kv(js).get('k'), { value: 'v' }),
  'kv.put': (js) => kv(js).put('k', 'new'),
  async 'kv.create'(js, owner) {
    await owner.streams.purge('KV_b');
    await kv(js).create('k', 'new');
  },
  'kv.update': (js) => kv(js).update('k', 'new', 1),
  'kv.delete': (js) => kv(js).delete('k'),
  'kv.purge': (js) => kv(js).purge('k'),
  'kv.watch': (js) =>
    firstValueFrom(
      kv(js)
        .watch('k')
        .pipe(filter(({ type }) => type === 'ready')),
    ),
  'kv.snapshot': async (js) => expect([...(await firstValueFrom(kv(js).snapshot('k')))]).to.eql([['k', 'v']]),
  'kv.keys': async (js) => expect(await all(kv(js).keys('k'))).to.eql(['k']),
  'kv.history': async (js) => expect(await all(kv(js).history('k'))).to.have.length(1),
  createObjectStore: (js) => createObjectStore(js, 'o'),
  deleteObjectStore: inStore((objects, owners, js) => deleteObjectStore(js, 'o')),
  'objects.status': inStore((objects) => gives(objects.status(), { sealed: false })),
  'objects.seal': inStore((objects) => gives(objects.seal(), { sealed: true })),
  'objects.info': inStore((objects) => gives(objects.info('k'), { size: 1.1e6 })),
  'objects.put': inStore((objects, owners) => all(objects.put('k', 'new')).then(() => expectEmptied(owners))),
  'objects.delete': inStore((objects, owners) => objects.delete('k').then(() => expectEmptied(owners))),
  'objects.link': inStore((objects) => gives(objects.link('l', 'k'), { name: 'l' })),
  'objects.update': inStore((objects) => gives(objects.update('k', { name: 'l' }), { name: 'l' })),
  'objects.get': inStore(async (objects) => expect(await all(objects.get('k'))).to.have.length(9)),
  'objects.getBytes': inStore(async (objects) => expect(await objects.getBytes('k')).to.have.length(1.1e6)),
  'objects.list': inStore(async (objects) => expect(await all(objects.list())).to.have.length(1)),
  'objects.watch': inStore((objects) => gives(firstValueFrom(objects.watch()), { key: 'k' })),
};

const SINCE = {
  publishBatch: '2.12',
  incrementCounter: '2.12',
  'consumers.pause': '2.11',
  'consumers.reset': '2.14',
  'consumers.unpin': '2.11',
};

const quoted = (cell) => [...cell.matchAll(/`(.+?)`/g)].map(([, code]) => code);
const rows = readFileSync('docs/edge.md', 'utf8')
  .split('## Permissions')[1]
  .split(/\r?\n/)
  .filter((line) => line.startsWith('| `'))
  .map((line) => line.split('|').slice(1))
  .map(([calls, needs, optional]) => ({
    title: calls.trim(),
    calls: quoted(calls.split(' with ')[0]),
    needs: quoted(needs),
    optional: quoted(optional),
  }));

/** Each row has two users at each server: one with what it needs, and one with the optional subjects too. */
function usersAt(api) {
  const spell = (subject) =>
    subject
      .replace(/^\$KV/, api === '$JS.API' ? '$&' : 'API.$&')
      .replace(/^API/, () => api)
      .replace(/{(\w+)}/g, (_, name) => NAMES[name]);
  const user = (name, subjects) => ({
    user: name,
    password: 'p',
    permissions: { publish: subjects.map(spell), subscribe: '_INBOX.>' },
  });
  const users = rows.flatMap(({ needs, optional }, row) => [
    user(`least${row}`, needs),
    user(`all${row}`, [...needs, ...optional]),
  ]);
  return { config: `authorization { users: ${JSON.stringify([{ user: 'owner', password: 'p' }, ...users])} }` };
}

describe('the subjects that the manual lists', () => {
  let servers;
  before(async () => {
    const uplink = { user: 'owner', pass: 'p' };
    servers = await startHubAndLeaf({ jetstream: true, hub: usersAt('$JS.API'), leaf: usersAt('$JS.hub.API'), uplink });
  });
  after(() => servers.stop());

  async function freshState() {
    const owner = jetstream(await connected(servers.hub, { user: 'owner', pass: 'p' }));
    for (const { config } of await all(owner.streams.list())) await owner.streams.delete(config.name);
    await owner.streams.add({ name: 'S', subjects: ['s'], allow_direct: true });
    await Promise.all([owner.publish('s'), owner.publish('s'), owner.consumers.add('S', { durable_name: 'C' })]);
    await (await createBucket(owner, 'b')).put('k', 'v');
    await servers.linked();
    return owner;
  }

  it('are there for every call', () => {
    expect([...new Set(rows.flatMap(({ calls }) => calls))]).to.have.members(Object.keys(CALLS));
  });

  rows.forEach(({ title, calls }, row) => {
    it(`suffice for ${title}: at the hub, under its domain, and from a leaf node`, async function () {
      if (!isAtLeast(servers.hub, SINCE[calls[0]] ?? '2.9')) this.skip();
      const places = [[servers.hub], [servers.hub, 'hub'], [servers.leaf, 'hub']];
      for (const call of calls) {
        for (const [server, domain] of places) {
          for (const user of [`least${row}`, `all${row}`]) {
            const owner = await freshState();
            const nats = await connected(server, { user, pass: 'p' });
            await CALLS[call](jetstream(nats, { domain }), owner, title);
            await nats.close();
          }
        }
      }
    });
  });
});
