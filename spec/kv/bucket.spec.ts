import { Kvm } from '@nats-io/kv';
import { expect } from 'chai';
import { firstValueFrom } from 'rxjs';
import { json, text } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { bucket, createBucket, deleteBucket } from 'reactive-nats/kv';
import { connected, officialClient } from '../support/clients.js';
import { eventually, range, rejection, thrown } from '../support/record.js';
import { isAtLeast, sharedServer } from '../support/servers.js';
import { all, testBucket } from '../support/streams.js';

describe('a bucket', () => {
  const server = sharedServer({ jetstream: true });

  it('puts, gets, deletes and purges', async () => {
    const { kv } = await testBucket(server, { history: 3 });
    expect(await kv.get('a')).to.equal(null);
    for (const value of range(4)) expect(await kv.put('a.b/c=d', value)).to.equal(value + 1);
    expect(await kv.get('a.b/c=d')).to.include({ key: 'a.b/c=d', value: 3, revision: 4 });
    await kv.delete('a.b/c=d');
    expect(await kv.get('a.b/c=d')).to.equal(null);
    expect((await all(kv.history())).map((change) => change.value ?? change.reason)).to.eql([2, 3, 'deleted']);
    await kv.purge('a.b/c=d');
    expect((await all(kv.history('a.*'))).map((change) => change.reason)).to.eql(['purged']);
    expect(await kv.status()).to.include({ name: kv.name, entries: 1, history: 3, ttl: 0, markerTtl: 0 });
  });

  it('compares and sets', async () => {
    const { kv } = await testBucket(server);
    const revision = await kv.create('k', 1);
    const conflicts = [
      kv.create('k', 2),
      kv.update('k', 2, revision + 1),
      kv.delete('k', { revision: 9 }),
      kv.purge('k', { revision: 9 }),
    ];
    for (const error of await Promise.all(conflicts.map(rejection))) expect(error.code).to.equal('WRONG_SEQUENCE');
    expect((await rejection(kv.update('k', 2))).code).to.equal('BAD_OPTION');
    await kv.delete('k', { revision: await kv.update('k', 2, revision) });
    const race = await Promise.allSettled([kv.create('k', 3), kv.create('k', 4)]);
    expect(race.map((outcome) => outcome.status)).to.have.members(['fulfilled', 'rejected']);
  });

  it('lets a created value and the record of a purge expire, where the server can', async () => {
    const { kv: plain } = await testBucket(server);
    expect((await rejection(plain.create('a', 1, { ttl: 999 }))).code).to.equal('BAD_OPTION');
    const refusal = await rejection(plain.create('a', 1, { ttl: 1000 }));
    expect(refusal.code).to.equal(isAtLeast(server, '2.11') ? 'JETSTREAM' : 'UNSUPPORTED');
    if (!isAtLeast(server, '2.11')) return;

    const { kv } = await testBucket(server, { markerTtl: 1000 });
    await Promise.all([kv.put('stays', 1), kv.put('purged', 1), kv.delete('reused')]);
    await Promise.all([kv.create('new', 1, { ttl: 1000 }), kv.create('reused', 1, { ttl: 1000 })]);
    await kv.purge('purged', { ttl: 1000 });
    await eventually(async () => (await kv.status()).entries === 1);
    expect((await kv.get('stays')).value).to.equal(1);
  });

  it('refuses bad names, keys and options', async () => {
    const { js, kv } = await testBucket(server);
    for (const name of ['', 'a.b', 'a b', 'é', undefined])
      expect(thrown(() => bucket(js, name)).code).to.equal('BAD_NAME');
    for (const key of ['', '.a', 'a.', 'a..b', 'a b', 'a.*', '>', 'a\n', 7]) {
      for (const call of [kv.get, kv.put, kv.delete]) expect((await rejection(call(key))).code).to.equal('BAD_NAME');
    }
    expect(thrown(() => kv.watch('>.a')).code).to.equal('BAD_NAME');
    for (const options of [{ history: 0 }, { history: 65 }, { ttl: 99 }, { markerTtl: 999 }, { maxBytes: -5 }]) {
      expect((await rejection(createBucket(js, 'bad', options))).code).to.equal('BAD_OPTION');
    }
    expect(await (await createBucket(js, 'edge', { history: 64, ttl: 100 })).status()).to.include({
      history: 64,
      ttl: 100,
    });
  });

  it('refuses the options of the official client, and durations in nanoseconds', async () => {
    const { js, kv } = await testBucket(server);
    const creations = [
      { markerTTL: 1000 },
      { max_age: 60e9 },
      { num_replicas: 3 },
      { max_bytes: 1000 },
      { bindOnly: true },
      { sources: [{ name: 'a' }] },
      { ttl: 60e9 },
      { markerTtl: 1e9 },
    ];
    const calls = [
      ...creations.map((options) => createBucket(js, 'refused', options)),
      kv.get('k', { revision: 1 }),
      kv.put('k', 1, { previousSeq: 0 }),
      kv.put('k', 1, { ttl: 1000 }),
      kv.create('k', 1, '5s'),
      kv.update('k', 1, 0, 5000),
      kv.delete('k', { previousSeq: 1 }),
      kv.purge('k', { previousSeq: 1 }),
      kv.purge('k', { ttl: '5s' }),
    ];
    for (const error of await Promise.all(calls.map(rejection))) expect(error.code).to.equal('BAD_OPTION');
    expect(thrown(() => kv.watch({ key: 'k' })).code).to.equal('BAD_OPTION');
    expect(await Promise.all(['a', 'b'].map(kv.get))).to.eql([null, null]);
    expect((await kv.status()).entries).to.equal(0);
    await createBucket(js, 'years', { ttl: 625 * 86_400_000 });
  });

  it("reads, changes and deletes another writer's unusual keys, but makes none", async () => {
    const { js, kv } = await testBucket(server);
    for (const key of ['host~1', 'Kessel.°C', 'a:b@c']) {
      await js.publish(`$KV.${kv.name}.${key}`, '1');
      expect(await all(kv.keys(key))).to.eql([key]);
      await kv.update(key, 2, (await kv.get(key)).revision);
      expect(await kv.get(key)).to.include({ key, value: 2 });
      await kv.delete(key);
      expect(await kv.get(key)).to.equal(null);
      expect((await rejection(kv.put(key, 1))).code).to.equal('BAD_NAME');
    }
  });

  it('does not take the Promise of an async codec for a value', async () => {
    const { js, kv } = await testBucket(server);
    await kv.put('k', 1);
    const codec = { decode: async () => 1, encode: async () => new Uint8Array(1) };
    const calls = [
      bucket(js, kv.name, { codec }).get('k'),
      js.streams.getMessage(`KV_${kv.name}`, 1, { codec }),
      bucket(js, kv.name, { codec }).put('k', 1),
    ];
    expect((await Promise.all(calls.map(rejection))).map(({ code }) => code)).to.eql(['DECODE', 'DECODE', 'ENCODE']);
  });

  it('finishes its calls in a drain', async () => {
    const { kv } = await testBucket(server);
    await kv.delete('reused');
    const nats = await connected(server);
    const fresh = bucket(jetstream(nats), kv.name, { codec: json() });
    const calls = [fresh.put('k', 1), fresh.get('k'), fresh.create('reused', 2)];
    await nats.drain();
    expect((await Promise.all(calls))[1].value).to.equal(1);
  });

  it('says when it is missing', async () => {
    const { js, kv } = await testBucket(server);
    await deleteBucket(js, kv.name);
    const calls = [
      kv.get('k'),
      kv.put('k', 1),
      kv.create('k', 1),
      kv.status(),
      all(kv.keys()),
      all(kv.snapshot()),
      deleteBucket(js, kv.name),
    ];
    for (const error of await Promise.all(calls.map(rejection))) expect(error.code).to.equal('BUCKET_NOT_FOUND');
  });

  it('is created again with the same options, but not with others', async () => {
    const { js, kv } = await testBucket(server, { history: 2 });
    await createBucket(js, kv.name, { history: 2 });
    expect((await rejection(createBucket(js, kv.name, { history: 3 }))).err_code).to.equal(10058);
    const markers = await createBucket(js, 'marked', { ttl: 5000, markerTtl: 1000 }).then(
      () => 'done',
      (error) => error.code,
    );
    expect(markers).to.equal(isAtLeast(server, '2.11') ? 'done' : 'UNSUPPORTED');
  });

  it('is shared with the official client, both ways', async () => {
    const js = jetstream(await connected(server));
    const official = new Kvm(await officialClient(server));
    const theirs = await official.create('theirs', { history: 2, ttl: 60_000 });
    for (const key of ['kept', 'deleted', 'purged']) await theirs.put(key, '°');
    await theirs.delete('deleted');
    await theirs.purge('purged');
    const opened = await createBucket(js, 'theirs', { history: 2, ttl: 60_000, codec: text });
    expect([...(await firstValueFrom(opened.snapshot()))]).to.eql([['kept', '°']]);

    const ours = await createBucket(js, 'ours', { codec: json() });
    await Promise.all([
      ours.put('kept', { n: 1 }),
      ours.put('deleted', 1),
      ours.delete('deleted'),
      ours.purge('purged'),
    ]);
    const view = await official.open('ours');
    expect((await view.get('kept')).json()).to.eql({ n: 1 });
    expect([(await view.get('deleted')).operation, (await view.get('purged')).operation]).to.eql(['DEL', 'PURGE']);
  });
});
