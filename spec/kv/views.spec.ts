import { expect } from 'chai';
import { firstValueFrom, tap } from 'rxjs';
import { json, text } from 'reactive-nats';
import { bucket, deleteBucket } from 'reactive-nats/kv';
import { eventually, range, record } from '../support/record.js';
import { isAtLeast, sharedServer, testServer } from '../support/servers.js';
import { all, behindProxy, readerOf, testBucket } from '../support/streams.js';

const summary = (events) => events.map(({ type, key }) => (key ? `${type} ${key}` : type));
const isReady = (event) => event.type === 'ready';
const putAll = (kv, count) => Promise.all(range(count).map((n) => kv.put(`k${n}`, n)));

describe('the views of a bucket', () => {
  const server = sharedServer({ jetstream: true });

  const BEGINNINGS = {
    'an empty bucket': [async () => {}, []],
    'a filter that matches nothing': [(kv) => kv.put('other', 1), []],
    'only deleted keys': [(kv) => kv.put('a.old', 1).then(() => kv.delete('a.old')), ['delete a.old']],
    'keys with a history': [
      (kv) => Promise.all([kv.put('a.1', 1), kv.put('a.2', 1), kv.put('a.1', 2), kv.put('b', 1)]),
      ['put a.2', 'put a.1'],
    ],
  };
  for (const [beginning, [prepare, initial]] of Object.entries(BEGINNINGS)) {
    it(`says ready exactly once for ${beginning}`, async () => {
      const { kv } = await testBucket(server, { history: 5 });
      await prepare(kv);
      const keys = initial.filter((line) => line.startsWith('put')).map((line) => line.slice(4));
      expect([...(await firstValueFrom(kv.snapshot('a.*'))).keys()]).to.eql(keys);
      expect(await all(kv.keys('a.*'))).to.eql(keys);
      const events = record(kv.watch('a.*'));
      await events.find(isReady);
      await kv.put('a.new', 1);
      await kv.delete('a.new');
      await events.find((event) => event.key === 'a.new' && event.type === 'delete');
      expect(summary(events.values).filter((line) => line !== 'put a.new')).to.eql([
        ...initial,
        'ready',
        'delete a.new',
      ]);
    });
  }

  it('gives each key once for filters that overlap', async function () {
    const { kv } = await testBucket(server, { history: 2 });
    const keys = ['a.x', 'a.y', 'a.x.z', 'b.x', 'b.y'];
    for (const key of keys) await kv.put(key, 1);
    const matching = async (...filters) => (await all(kv.history(filters))).map(({ key }) => key);
    expect(await matching('a.*', 'a.x', 'a.*')).to.eql(['a.x', 'a.y']);
    expect(await matching('a.>', 'a.*', 'a.x.>')).to.eql(['a.x', 'a.y', 'a.x.z']);
    expect(await matching('b.y', '>')).to.eql(keys);
    if (!isAtLeast(server, '2.10')) return;
    expect(await matching('*.*', 'a.>')).to.eql(keys);
    const events = record(kv.watch(['a.*', '*.x']));
    await events.find(isReady);
    expect(summary(events.values)).to.eql(['put a.x', 'put a.y', 'put b.x', 'ready']);
  });

  /** Watches 5,000 keys, which is more than one pull, and runs `meddle` before the second. */
  async function meddledLoad(options, meddle) {
    const owner = await testBucket(server, options);
    await putAll(owner.kv, 5000);
    const { proxy, js } = await behindProxy(server);
    const events = record(
      bucket(js, owner.kv.name, { codec: json() })
        .watch()
        .pipe(tap(({ key }) => key === 'k0' && proxy.stall())),
    );
    await events.count(1);
    await readerOf(owner.js, `KV_${owner.kv.name}`);
    await meddle(owner);
    proxy.pass();
    await events.find(isReady);
    await owner.kv.put('last', 1);
    await events.find((event) => event.key === 'last');
    expect(events.values.filter(isReady)).to.have.length(1);
    return events.values.slice(0, events.values.findIndex(isReady));
  }

  for (const history of [1, 5]) {
    it(`says ready exactly once when keys are purged during the load, with a history of ${history}`, async () => {
      await meddledLoad({ history }, ({ js, kv }) => js.streams.purge(`KV_${kv.name}`));
    });

    it(`has the keys that a purge during the load spares, with a history of ${history}`, async () => {
      const initial = await meddledLoad({ history }, ({ js, kv }) => js.streams.purge(`KV_${kv.name}`, { keep: 100 }));
      expect(initial.slice(-100).map((event) => event.value)).to.eql(range(100, 4900));
    });

    it(`has every key by ready, though some are overwritten during the load, with a history of ${history}`, async () => {
      const initial = await meddledLoad({ history }, ({ kv }) =>
        Promise.all(range(10, 4500).map((n) => kv.put(`k${n}`, -1))),
      );
      expect(new Set(initial.map((event) => event.key)).size).to.equal(5000);
    });
  }

  it('emits a new map each time, and leaves out what it cannot decode', async () => {
    const { nats, js, kv } = await testBucket(server);
    await putAll(kv, 2);
    const maps = record(kv.snapshot());
    await maps.count(1);
    await bucket(js, kv.name).put('k0', '{');
    await kv.put('k2', 2);
    await kv.delete('k1');
    await maps.find((map) => map.has('k2') && !map.has('k1'));
    expect([[...maps.values[0]], [...maps.values.at(-1)]]).to.eql([
      [
        ['k0', 0],
        ['k1', 1],
      ],
      [['k2', 2]],
    ]);
    expect(nats.events.values.map((event) => event.type)).to.eql(['decode-error']);
  });

  it('shows an empty value as a put, and an expired key as a delete where the server has markers', async () => {
    const { kv } = await testBucket(server, { ttl: 1000, codec: text });
    const events = record(kv.watch());
    await events.find(isReady);
    await kv.put('k', '');
    expect((await events.count(2))[1]).to.include({ type: 'put', value: '' });
    if (!isAtLeast(server, '2.11')) {
      expect((await kv.status()).markerTtl).to.equal(0);
      return;
    }
    expect((await events.count(3))[2]).to.include({ type: 'delete', key: 'k', reason: 'expired' });
    expect(await kv.get('k')).to.equal(null);
    await kv.create('k', 'again');
  });

  it('loads a snapshot afresh, and tells a watcher of the gap, when changes expired while the link was down', async () => {
    const { kv } = await testBucket(server, { ttl: 1000 });
    const { proxy, nats, js } = await behindProxy(server);
    const [maps, events] = [record(bucket(js, kv.name).snapshot()), record(bucket(js, kv.name).watch())];
    await Promise.all([maps.count(1), events.find(isReady)]);
    await kv.put('old', 1);
    await Promise.all([maps.count(2), events.count(2)]);
    proxy.refuse();
    await kv.delete('old');
    await eventually(async () => !(await kv.status()).entries);
    proxy.pass();
    await nats.events.find((event) => event.reason === 'retention');
    await eventually(async () => (await kv.put('new', 1)) && maps.values.at(-1).has('new'));
    expect([...maps.values.at(-1).keys()]).to.eql(['new']);
    expect(events.values.filter(isReady)).to.have.length(1);
    maps.unsubscribe();
    expect(nats.stats().subscriptions.map(({ subject }) => subject.endsWith('*'))).to.eql([true, false]);
  });

  it('reads a history to its end when the link drops', async () => {
    const { kv } = await testBucket(server, { history: 50 });
    await Promise.all(range(1500).map((n) => kv.put(`k${n % 30}`, 'x'.repeat(10_000))));
    const { proxy, nats, js } = await behindProxy(server);
    const history = await all(
      bucket(js, kv.name)
        .history()
        .pipe(tap(({ revision }) => revision === 20 && proxy.cut())),
    );
    expect(history.map((entry) => entry.revision)).to.eql(range(1500, 1));
    expect(nats.stats().reconnects).to.equal(1);
  });

  it('watches through a restart during the load, and errors when the bucket is deleted', async () => {
    const own = await testServer({ jetstream: true });
    const { js, kv } = await testBucket(own, { history: 2 });
    await putAll(kv, 9000);
    const events = record(kv.watch().pipe(tap(({ key }) => key === 'k0' && own.kill().then(() => own.restart()))));
    await events.find(isReady);
    expect(summary(events.values)).to.eql([...range(9000).map((n) => `put k${n}`), 'ready']);
    await deleteBucket(js, kv.name);
    expect((await events.failure()).code).to.equal('BUCKET_NOT_FOUND');
  });
});
