import { signal } from '@angular/core';
import { expect } from 'chai';
import { json } from 'reactive-nats';
import { natsEntry } from 'reactive-nats/angular';
import { bucket, createBucket, deleteBucket } from 'reactive-nats/kv';
import { eventually, range, rejection } from '../support/record.js';
import { sharedServer, testHubAndLeaf } from '../support/servers.js';
import { testBucket } from '../support/streams.js';
import { testPage } from './page.js';

describe('natsEntry', () => {
  const server = sharedServer({ jetstream: true });
  let page, js, kv;
  const entryOf = (key, options) => page.run(() => natsEntry(kv.name, key, { codec: json(), ...options }));
  const stateOf = (entry) => [entry.value(), entry.revision(), entry.status(), entry.error()?.code];
  const live = (entry) => eventually(() => entry.status() === 'live');
  const consumers = async () => (await kv.status()).stream.state.consumer_count;

  beforeEach(async () => {
    page = await testPage(server);
    ({ js, kv } = await testBucket(server));
    await kv.put('a', 1);
  });

  it('shares one watch between 200 rows, fills a late row at once, and ends it with the last', async () => {
    const injector = page.child();
    const rows = range(200).map(() => entryOf('a', { injector }));
    expect(stateOf(rows[0])).to.eql([undefined, 0, 'loading', undefined]);
    await live(rows[0]);
    expect(stateOf(entryOf('a', { injector }))).to.eql([1, 1, 'live', undefined]);
    expect(await consumers()).to.equal(1);
    injector.destroy();
    await eventually(async () => (await consumers()) === 0);
  });

  it('follows a changing key', async () => {
    await kv.put('b', 2);
    const key = signal(null);
    const entry = entryOf(key);
    await live(entry);
    expect(stateOf(entry)).to.eql([undefined, 0, 'live', undefined]);
    key.set('b');
    expect(stateOf(entry)).to.eql([2, 2, 'live', undefined]);
  });

  it('saves on the revision that was edited, and has the value when that resolves', async () => {
    const entry = entryOf('a');
    await live(entry);
    for (const value of range(20, 2)) {
      expect(await entry.save(value, entry.revision())).to.equal(value);
      expect(stateOf(entry)).to.eql([value, value, 'live', undefined]);
    }
    expect((await rejection(entry.save(0, 1))).code).to.equal('WRONG_SEQUENCE');
  });

  it('saves a key that is new or deleted, on revision 0', async () => {
    const entry = entryOf('a');
    await live(entry);
    await kv.delete('a');
    await eventually(() => entry.revision() === 0);
    await entry.save(2, 0);
    await entryOf('new').save(3, 0);
    expect([(await kv.get('a')).value, (await kv.get('new')).value]).to.eql([2, 3]);
  });

  it('is stale during an outage, and live only once it has what it missed', async () => {
    const entry = entryOf('a');
    await live(entry);
    page.proxy.refuse();
    await eventually(() => entry.status() === 'stale');
    await kv.put('a', 2);
    expect(entry.value()).to.equal(1);
    page.proxy.pass();
    await live(entry);
    expect(entry.value()).to.equal(2);
  });

  it("is stale while a leaf node's uplink is down, although the page's own link is up", async () => {
    const { hub, leaf, uplink } = await testHubAndLeaf();
    ({ kv } = await testBucket(hub));
    page = await testPage(leaf);
    const entry = entryOf('a', { jetstream: { domain: 'hub' } });
    await live(entry);
    uplink.refuse();
    await eventually(() => entry.status() === 'stale');
    await kv.put('a', 2);
    uplink.pass();
    await live(entry);
    expect(entry.value()).to.equal(2);
  });

  it('loses a value that expires', async () => {
    kv = await createBucket(js, `${kv.name}ttl`, { codec: json(), ttl: 1000 });
    const entry = entryOf('a');
    await live(entry);
    await entry.save(1, 0);
    await eventually(() => entry.value() === undefined);
  });

  it('keeps a malformed key or value to its own row', async () => {
    await bucket(js, kv.name).put('b', 'not JSON');
    const rows = ['two words', () => 'a.*', 'b', 'a'].map((key) => entryOf(key));
    await live(rows[0]);
    expect(rows.map((row) => row.error()?.code ?? row.value())).to.eql(['BAD_NAME', 'BAD_NAME', 'DECODE', 1]);
    expect(rows[2].revision()).to.equal(2);
  });

  it('names a missing bucket, and tries again for the next row', async () => {
    const name = `${kv.name}late`;
    const entry = page.run(() => natsEntry(name, 'a'));
    await eventually(() => entry.error()?.code === 'BUCKET_NOT_FOUND');
    await createBucket(js, name);
    await live(page.run(() => natsEntry(name, 'b')));
    expect(entry.error()).to.be.undefined;
  });

  it('goes live by itself once a missing bucket is made', async () => {
    const name = `${kv.name}later`;
    const entry = page.run(() => natsEntry(name, 'a', { codec: json() }));
    await eventually(() => entry.error()?.code === 'BUCKET_NOT_FOUND');
    await (await createBucket(js, name)).put('a', 5);
    await eventually(() => entry.value() === 5);
    expect(stateOf(entry)).to.eql([5, 1, 'live', undefined]);
  });

  it('follows a bucket that was deleted and made again', async () => {
    await kv.put('a', 2);
    const entry = entryOf('a');
    await live(entry);
    await deleteBucket(js, kv.name);
    await (await createBucket(js, kv.name)).put('a', 7);
    await eventually(() => entry.value() === 7);
    expect(stateOf(entry)).to.eql([7, 1, 'live', undefined]);
  });
});
