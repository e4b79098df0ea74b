import { randomBytes } from 'node:crypto';
import { Kvm } from '@nats-io/kv';
import { expect } from 'chai';
import { firstValueFrom } from 'rxjs';
import { json } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { bucket, createBucket } from 'reactive-nats/kv';
import { connected, officialClient } from '../support/clients.js';
import { testProxy } from '../support/proxy.js';
import { eventually, range, record, rejection } from '../support/record.js';
import { closedLeafLinks, isAtLeast, testHubAndLeaf } from '../support/servers.js';
import { all } from '../support/streams.js';

const codec = json();

/** A bucket `config` at the hub, and a client at the leaf node. */
async function site(options = {}) {
  const servers = await testHubAndLeaf();
  const origin = await createBucket(jetstream(await connected(servers.hub, { debug: false })), 'config', {
    codec,
    ...options,
  });
  const nats = await connected(servers.leaf, { debug: false });
  const remote = jetstream(nats, { domain: 'hub', timeout: 20_000 });
  async function cutUplink() {
    servers.uplink.refuse();
    await eventually(() =>
      jetstream(nats, { domain: 'hub', timeout: 200 })
        .accountInfo()
        .then(
          () => false,
          (error) => error.code === 'JETSTREAM_DISABLED',
        ),
    );
  }
  return { ...servers, origin, nats, remote, local: jetstream(nats), cutUplink };
}

describe('a bucket beyond a leaf link', () => {
  it('reads values of any size while they change, sees each acknowledged write, and keeps the link', async () => {
    const { hub, leaf, remote } = await site();
    const writer = bucket(jetstream(await connected(hub, { debug: false })), 'config');
    const reader = bucket(remote, 'config');
    for (const size of [10, 800_000, 10, 2 ** 20, 0, 2 ** 20 - 100]) {
      const [, revision] = await Promise.all([reader.get('k'), writer.put('k', new Uint8Array(size))]);
      const entry = await reader.get('k');
      expect([entry.revision, entry.value.length]).to.eql([revision, size]);
    }
    expect((await rejection(reader.create('k', 'small'))).code).to.equal('WRONG_SEQUENCE');
    await reader.delete('k');
    expect(await Promise.all([reader.get('k'), reader.get('other')])).to.eql([null, null]);
    expect(closedLeafLinks(leaf)).to.equal(0);
  });

  it('waits for the uplink at the start, and then writes in the order of the calls', async () => {
    const { uplink, origin, nats, remote, cutUplink } = await site({ history: 64 });
    await origin.put('before', 1);
    await cutUplink();
    const kv = bucket(remote, 'config', { codec });
    const reads = [kv.get('before'), kv.status(), firstValueFrom(kv.snapshot('before')), createBucket(remote, 'new')];
    const writes = [];
    for (const value of range(20)) {
      writes.push(kv.put('k', value));
      await nats.flush();
    }
    uplink.pass();
    const [entry, status, snapshot, created] = await Promise.all(reads);
    expect([entry.value, status.history, snapshot.size, created.name]).to.eql([1, 64, 1, 'new']);
    await Promise.all(writes);
    expect((await all(origin.history('k'))).map(({ value }) => value)).to.eql(range(20));
  });

  it('drops from a snapshot a key whose deletion was cleared away while the uplink was down', async () => {
    const { hub, uplink, origin, nats, remote, cutUplink } = await site();
    await Promise.all([origin.put('stays', 1), origin.put('goes', 1)]);
    const maps = record(bucket(remote, 'config', { codec }).snapshot());
    await maps.count(1);
    await cutUplink();
    await origin.delete('goes');
    await jetstream(await connected(hub)).streams.purge('KV_config', { filter: '$KV.config.goes' });
    await nats.events.find((event) => event.type === 'retrying');
    uplink.pass();
    expect([...(await maps.count(2))[1].keys()]).to.eql(['stays']);
  });

  it('answers for a key that never stops changing', async () => {
    const { origin, remote } = await site();
    let acknowledged = await origin.put('k', 0);
    let isWriting = true;
    const writing = (async () => {
      while (isWriting) acknowledged = await origin.put('k', 0);
    })();
    try {
      for (let reads = 0; reads < 20; reads++) {
        const least = acknowledged;
        expect((await bucket(remote, 'config').get('k')).revision).to.be.at.least(least);
      }
    } finally {
      isWriting = false;
      await writing;
    }
  });

  it('reads a value within the default timeout although the first pull is lost, as in a cluster', async () => {
    const { leaf, origin } = await site();
    await origin.put('k', 7);
    const proxy = await testProxy(leaf.port);
    let hasLost = false;
    proxy.toServer = (bytes) => {
      if (hasLost || !bytes.includes('$JS.hub.API.CONSUMER.MSG.NEXT')) return bytes;
      hasLost = true;
      return bytes.toString().replace('$JS.hub.API.CONSUMER.MSG.NEXT', 'lost');
    };
    const nats = await connected(proxy, { debug: false });
    const lost = record(nats.observe('lost.>'));
    const entry = await bucket(jetstream(nats, { domain: 'hub' }), 'config', { codec }).get('k');
    expect([entry.value, lost.values.length]).to.eql([7, 1]);
  });

  it('lets a read go on whose value takes more than half of the timeout to cross the uplink', async () => {
    const { origin, nats, uplink } = await site();
    const value = randomBytes(22_000).toString('base64');
    await origin.put('k', value);
    uplink.limit(4000);
    const reader = bucket(jetstream(nats, { domain: 'hub', timeout: 13_000 }), 'config', { codec });
    expect((await reader.get('k')).value).to.equal(value);
  });

  it('answers many reads at once, also beyond the limit on consumers', async () => {
    const { origin, remote } = await site();
    await Promise.all(range(100).map((n) => origin.put(`k${n}`, n)));
    const kv = bucket(remote, 'config', { codec });
    const values = () => Promise.all(range(100).map(async (n) => (await kv.get(`k${n}`)).value));
    expect(await values()).to.eql(range(100));
    await remote.streams.add({
      ...(await kv.status()).stream.config,
      name: 'KV_few',
      subjects: ['$KV.few.>'],
      max_consumers: 1,
    });
    const few = bucket(remote, 'few', { codec });
    await few.put('k', 1);
    expect(await Promise.all(range(10).map(async () => (await few.get('k')).value))).to.eql(Array(10).fill(1));
  });

  it('finishes a read in a drain, and says when the bucket is missing', async () => {
    const { origin, nats, remote } = await site();
    const missing = bucket(jetstream(nats, { domain: 'hub', timeout: 1000 }), 'missing');
    for (const error of await Promise.all([missing.get('k'), missing.put('k', 1)].map(rejection)))
      expect(error.code).to.equal('BUCKET_NOT_FOUND');
    await origin.put('k', 1);
    const [entry] = await Promise.all([bucket(remote, 'config', { codec }).get('k'), nats.drain()]);
    expect(entry.value).to.equal(1);
  });

  it('limits the writes that wait for the uplink', async () => {
    const { nats, remote, cutUplink } = await site();
    await cutUplink();
    const kv = bucket(remote, 'config');
    const waiting = [rejection(kv.put('k', ''))];
    await nats.flush();
    waiting.push(...range(9999).map(() => rejection(kv.put('k', ''))));
    expect((await rejection(kv.put('k', ''))).code).to.equal('OUTBOX_FULL');
    await nats.close();
    expect([...new Set((await Promise.all(waiting)).map(({ code }) => code))]).to.eql(['CLOSED']);
  });

  it('names the uplink when the timeout is over', async () => {
    const { nats, cutUplink } = await site();
    await cutUplink();
    const kv = bucket(jetstream(nats, { domain: 'hub', timeout: 1000 }), 'config');
    for (const error of await Promise.all([kv.get('k'), kv.put('k', 1), kv.delete('k')].map(rejection))) {
      expect(error.code).to.equal('JETSTREAM_DISABLED');
      expect(error.message).to.include('uplink');
    }
  });
});

describe('a mirrored bucket', () => {
  const mirror = { name: 'config', domain: 'hub' };
  const MIRRORS = {
    'under its own name': async ({ local }) => (await createBucket(local, 'copy', { mirror })).name,
    "under its origin's name": async ({ local }) => (await createBucket(local, 'config', { mirror })).name,
    'made by the official client': async ({ leaf }) => {
      await new Kvm(await officialClient(leaf)).create('copy', { mirror: { ...mirror } });
      return 'copy';
    },
    "in its origin's domain": async ({ remote }) =>
      (await createBucket(remote, 'copy', { mirror: { name: 'config' } })).name,
  };

  for (const [kind, make] of Object.entries(MIRRORS)) {
    const isLocal = kind !== "in its origin's domain";

    it(`writes to its origin, and reads its own copy, ${kind}`, async () => {
      const at = await site({ history: 64 });
      const kv = bucket(isLocal ? at.local : at.remote, await make(at), { codec });
      await Promise.all(range(20).map((value) => kv.put('k', value)));
      expect((await all(at.origin.history('k'))).map(({ value }) => value)).to.eql(range(20));
      await kv.delete('lock', { revision: await kv.create('lock', 1) });
      const revision = await kv.update('lock', 3, await kv.create('lock', 2));
      await eventually(async () => (await kv.get('lock'))?.revision === revision);

      if (isLocal) await at.cutUplink();
      const fresh = bucket(isLocal ? jetstream(await connected(at.leaf)) : at.remote, kv.name, { codec });
      expect(await fresh.get('k')).to.include({ key: 'k', value: 19 });
      expect(Object.fromEntries(await firstValueFrom(fresh.snapshot()))).to.eql({ k: 19, lock: 3 });
      expect(await all(fresh.keys('lock'))).to.eql(['lock']);
    });
  }

  it('is read by the official client, and is created again only with the same origin', async () => {
    const { leaf, local, origin } = await site();
    await origin.put('k', 1);
    await createBucket(local, 'copy', { mirror });
    await createBucket(local, 'copy', { mirror });
    const theirs = await new Kvm(await officialClient(leaf)).create('copy');
    expect((await eventually(() => theirs.get('k'))).json()).to.equal(1);
    expect((await rejection(createBucket(local, 'copy', { mirror: { ...mirror, name: 'other' } }))).err_code).to.equal(
      10058,
    );
  });

  it('finds its origin though a subscriber hears its own subjects, and keeps the order meanwhile', async () => {
    const { nats, local, origin } = await site({ history: 64 });
    await createBucket(local, 'copy', { mirror });
    record(nats.observe('$KV.>'));
    const kv = bucket(local, 'copy', { codec });
    const writes = [];
    await eventually(async () => writes.push(kv.put('k', writes.length)) && origin.get('k'));
    await Promise.all([...writes, kv.put('k', writes.length)]);
    expect((await all(origin.history('k'))).map(({ value }) => value)).to.eql(range(writes.length + 1).slice(-64));
  });

  it('refuses a write while the uplink is down, and names the cause', async () => {
    const { nats, local, cutUplink } = await site();
    await createBucket(local, 'copy', { mirror });
    await cutUplink();
    const error = await rejection(bucket(jetstream(nats, { timeout: 1000 }), 'copy').put('k', 1));
    expect(error.message).to.include('$JS.hub.API').and.include('uplink');
  });

  it('lets a lease run out while the uplink is down', async function () {
    const { hub, local, remote, cutUplink } = await site();
    if (!isAtLeast(hub, '2.11')) this.skip();
    await createBucket(remote, 'leases', { markerTtl: 1000 });
    const kv = await createBucket(local, 'leases', { codec, mirror: { name: 'leases', domain: 'hub' } });
    const maps = record(kv.snapshot());
    await kv.put('synced', 1);
    await maps.find((map) => map.has('synced'));
    await kv.create('lease', 1, { ttl: 2000 });
    await maps.find((map) => map.has('lease'));
    await cutUplink();
    await maps.until((values) => !values.at(-1).has('lease'));
    await eventually(async () => !(await kv.get('lease')));
  });
});
