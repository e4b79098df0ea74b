import { Kvm } from '@nats-io/kv';
import { expect } from 'chai';
import sinon from 'sinon';
import { json } from 'reactive-nats';
import { bucket } from 'reactive-nats/kv';
import { afterTest } from '../support/cleanup.js';
import { officialClient } from '../support/clients.js';
import { eventually, record, rejection } from '../support/record.js';
import { isAtLeast, sharedServer } from '../support/servers.js';
import { behindProxy, testBucket } from '../support/streams.js';

const shows = (maps, expected) =>
  maps.until(
    (values) => values.length && JSON.stringify([...values.at(-1)]) === JSON.stringify(Object.entries(expected)),
  );

describe("a key's own ttl", () => {
  const server = sharedServer({ jetstream: true });
  beforeEach(function () {
    if (!isAtLeast(server, '2.11')) this.skip();
  });

  it('is rounded up, since the server would round it down', async () => {
    const { kv } = await testBucket(server, { markerTtl: 5000 });
    const events = record(kv.watch());
    await events.count(1);
    await kv.create('k', 1, { ttl: 1999 });
    const [, put, marker] = await events.count(3);
    expect(marker.time - put.time).to.be.at.least(1999);
  });

  it('is refused where the bucket would shorten or lengthen it', async () => {
    const { kv } = await testBucket(server, { history: 5, ttl: 60_000, markerTtl: 10_000 });
    for (const [ttl, cause] of [
      [9000, 'markerTtl of 10000'],
      [60_001, 'ttl of 60000'],
      [Infinity, 'milliseconds'],
      [30e9, 'milliseconds'],
    ]) {
      for (const call of [kv.create('k', 1, { ttl }), kv.update('k', 1, 0, { ttl }), kv.purge('k', { ttl })].map(
        rejection,
      )) {
        expect(await call).to.have.property('code', 'BAD_OPTION');
        expect((await call).message).to.include(cause);
      }
    }
    expect((await kv.status()).entries).to.equal(0);
    await Promise.all([kv.create('shortest', 1, { ttl: 10_000 }), kv.create('longest', 1, { ttl: 60_000 })]);
  });

  for (const history of [1, 5]) {
    it(`is renewed by update, and ends with a marker and no older value, with a history of ${history}`, async () => {
      const { kv } = await testBucket(server, { history, markerTtl: 1000 });
      const events = record(kv.watch('lease'));
      await events.count(1);
      const first = await kv.update('lease', 'first', await kv.put('lease', 'for ever'), { ttl: 10_000 });
      const revision = await kv.update('lease', 'renewed', first, { ttl: 2000 });
      const marker = await events.find((event) => event.reason === 'expired');
      expect(marker.time - events.values.find((event) => event.revision === revision).time).to.be.within(2000, 9000);
      expect(await kv.get('lease')).to.equal(null);
      expect((await rejection(kv.update('lease', 'late', revision, { ttl: 2000 }))).code).to.equal('WRONG_SEQUENCE');
    });
  }

  it('leaves a snapshot when the official client set it over a history, where no marker comes', async () => {
    const { kv } = await testBucket(server, { history: 5, markerTtl: 1000 });
    const maps = record(kv.snapshot());
    await kv.delete('k');
    await (await new Kvm(await officialClient(server)).open(kv.name)).create('k', '1', '2s');
    await shows(maps, { k: 1 });
    await shows(maps, {});
    await eventually(async () => !(await kv.get('k')));
  });

  it('gives way in a snapshot to the older value that it hid, as it does in get', async () => {
    const { js, kv } = await testBucket(server, { history: 5, markerTtl: 1000 });
    const maps = record(kv.snapshot());
    await kv.put('k', 1);
    await js.publish(`$KV.${kv.name}.k`, '2', { headers: { 'Nats-TTL': '0m2s' } });
    await shows(maps, { k: 2 });
    await shows(maps, { k: 1 });
    expect((await kv.get('k')).value).to.equal(1);
  });

  for (const before of [{}, { stays: 0 }]) {
    it(`is noticed after an outage that outlasts its marker, behind ${Object.keys(before).length} older keys`, async () => {
      const { kv } = await testBucket(server, { markerTtl: 1000 });
      if ('stays' in before) await kv.put('stays', 0);
      const { proxy, nats, js } = await behindProxy(server);
      const far = bucket(js, kv.name, { codec: json() });
      const [maps, events] = [record(far.snapshot()), record(far.watch())];
      await kv.put('purged', 1);
      await kv.create('lease', 1, { ttl: 2000 });
      await Promise.all([shows(maps, { ...before, purged: 1, lease: 1 }), events.find(({ key }) => key === 'lease')]);
      proxy.refuse();
      await kv.purge('purged', { ttl: 1000 });
      await eventually(async () => (await kv.status()).entries === Object.keys(before).length);
      proxy.pass();
      await Promise.all([shows(maps, before), nats.events.find((event) => event.reason === 'retention')]);
      await kv.put('after', 1);
      await events.find(({ key }) => key === 'after');
      expect(nats.events.values.filter((event) => event.reason === 'retention')).to.have.length(1);
    });
  }
});

describe('a snapshot', () => {
  const server = sharedServer({ jetstream: true });

  for (const [clock, skew] of Object.entries({ right: 0, 'an hour fast': 3_600_000, 'an hour slow': -3_600_000 })) {
    it(`drops expired keys of a bucket without markers, and no others, when our clock is ${clock}`, async () => {
      const { now } = Date;
      const stub = sinon.stub(Date, 'now').callsFake(() => now() + skew);
      afterTest(() => stub.restore());
      const { kv } = await testBucket(server, { ttl: 2000, markerTtl: 0, history: 2 });
      await Promise.all([kv.put('renewed', 1), kv.put('left', 1)]);
      const maps = record(kv.snapshot());
      await maps.count(1);
      await eventually(async () => (await kv.put('renewed', 1)) && !maps.values.at(-1).has('left'));
      expect(await kv.get('left')).to.equal(null);
      expect(maps.values.every((map) => map.has('renewed'))).to.equal(true);
      await shows(maps, {});
    });
  }

  it("keeps a key that outlives its first deadline because the bucket's ttl was raised", async () => {
    const { js, kv } = await testBucket(server, { ttl: 3000, markerTtl: 0 });
    const maps = record(kv.snapshot());
    await maps.count(1);
    await kv.put('stays', 1);
    await js.streams.update(`KV_${kv.name}`, { max_age: 600e9 });
    const [, , atDeadline] = await maps.count(3);
    expect([...atDeadline]).to.eql([['stays', 1]]);
  });

  it('drops a key whose deletion was cleared away during an outage', async () => {
    const { js: own, kv } = await testBucket(server);
    await Promise.all([kv.put('stays', 1), kv.put('goes', 1)]);
    const { proxy, js } = await behindProxy(server);
    const maps = record(bucket(js, kv.name, { codec: json() }).snapshot());
    await maps.count(1);
    proxy.refuse();
    await kv.delete('goes');
    await own.streams.purge(`KV_${kv.name}`, { filter: `$KV.${kv.name}.goes` });
    proxy.pass();
    await shows(maps, { stays: 1 });
  });

  it('loads nothing again after an outage in which nothing changed', async () => {
    const { kv } = await testBucket(server);
    await kv.put('stays', 'a value that is loaded once');
    const { proxy, nats, js } = await behindProxy(server);
    let decoded = 0;
    const maps = record(bucket(js, kv.name, { codec: { decode: () => ++decoded } }).snapshot());
    await maps.count(1);
    const consumers = () => nats.sent.filter((line) => line.includes('CONSUMER.CREATE')).length;
    proxy.cut();
    await eventually(() => consumers() > 1);
    await kv.put('new', 1);
    await shows(maps, { stays: 1, new: 2 });
    expect(maps.values).to.have.length(2);
  });
});
