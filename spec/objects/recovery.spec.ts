import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { tap } from 'rxjs';
import { jetstream } from 'reactive-nats/jetstream';
import { objectStore } from 'reactive-nats/objects';
import { connected } from '../support/clients.js';
import { eventually, record, rejection } from '../support/record.js';
import { closedLeafLinks, sharedServer, testCluster, testHubAndLeaf, testServer } from '../support/servers.js';
import { all, behindProxy } from '../support/streams.js';
import { ACK, CHUNK, lose, RECORD } from './losses.js';
import { digest, expectOnly, farStore, KIB, random, stored, testStore } from './test-store.js';

describe('a transfer of an object', () => {
  const server = sharedServer({ jetstream: true });
  const small = { chunkSize: KIB };
  const bytes = random(20 * KIB);

  it('does not call a replaced object damaged because the look at its record went unanswered', async () => {
    const { store } = await testStore(server);
    await stored(store, 'a', random(4096 * KIB));
    const { proxy, js } = await behindProxy(server);
    const loop = objectStore(js, store.name).get('a')[Symbol.asyncIterator]();
    await loop.next();
    await stored(store, 'a', 'new');
    const lost = lose(proxy, 'toServer', 'last_by_subj', 1);
    const readOn = async () => (await loop.next()).done || readOn();
    expect((await rejection(readOn())).code).to.equal('OBJECT_REPLACED');
    await lost;
  });

  const losses = {
    'the first chunk': ['toServer', CHUNK, 1],
    'a later chunk': ['toServer', CHUNK, 7],
    "the first chunk's ack": ['toClient', ACK, 2],
    "a later chunk's ack": ['toClient', ACK, 8],
    'the record': ['toServer', RECORD, 1],
    "the record's ack": ['toClient', ACK, 23],
    'the purge of the old content': ['toServer', 'PURGE', 1],
  };
  for (const [what, loss] of Object.entries(losses)) {
    for (const cuts of [true, false]) {
      it(`stores each chunk once when ${what} is lost ${cuts ? 'with the link' : 'on the way'}`, async () => {
        const rig = await testStore(server);
        await stored(rig.store, 'a', 'old');
        const { proxy, store } = await farStore(server, rig.store, 300);
        const lost = lose(proxy, ...loss, cuts ? proxy.cut : undefined);
        const progress = await all(store.put('a', bytes, small));
        await lost;
        expect(progress.map(({ sent }) => sent / KIB).slice(0, -1)).to.eql(Array.from({ length: 20 }, (_, n) => n + 1));
        expect(progress.at(-1).info.revision).to.equal((await rig.store.info('a')).revision);
        await eventually(async () => (await rig.chunks()).length <= 20);
        await expectOnly(rig, bytes);
      });
    }
  }

  it('stores each chunk once through an outage longer than duplicate_window', async () => {
    const rig = await testStore(server);
    await rig.js.streams.update(rig.stream, { duplicate_window: 100e6 });
    const { proxy, store } = await farStore(server, rig.store);
    const put = stored(store, 'a', bytes, small);
    await lose(proxy, 'toClient', ACK, 5, proxy.refuse);
    await rig.js.publish(`$O.${store.name}.M.e30=`, { name: '{}' }, { id: 'timer' });
    await eventually(async () => {
      await sleep(100);
      return !(await rig.js.publish(`$O.${store.name}.M.e30=`, { name: '{}' }, { id: 'timer' })).duplicate;
    });
    proxy.pass();
    await put;
    await expectOnly(rig, bytes);
  });

  /** With this timeout, acks count as prompt on a busy machine too. */
  const PATIENT = 100_000;

  it('has several chunks on their way, and counts those that were stored when all their acks are lost', async () => {
    const rig = await testStore(server);
    const { proxy, store } = await farStore(server, rig.store, PATIENT);
    const deafen = tap(({ sent }) => sent === 5 * KIB && (proxy.toClient = () => ''));
    const put = record(store.put('a', bytes, small).pipe(deafen));
    await put.count(5);
    await eventually(async () => (await rig.chunks()).length >= put.values.length + 3);
    proxy.toClient = (passing) => passing;
    proxy.cut();
    await put.completion();
    await expectOnly(rig, bytes);
  });

  for (const others of [1, 2, 3]) {
    it(`keeps its order when ${others} other writes take the sequences that its chunks have counted on`, async () => {
      const rig = await testStore(server);
      const { nats, store } = await farStore(server, rig.store, PATIENT);
      const intrude = tap(({ sent }) => {
        if (sent !== 5 * KIB) return;
        for (let n = 0; n < others; n++) nats.publish(`$O.${store.name}.M.e30=`, { name: '{}' });
      });
      await all(store.put('a', bytes, small).pipe(intrude));
      await expectOnly(rig, bytes);
    });
  }

  it('sends little in vain beside other puts, through cuts', async () => {
    const rig = await testStore(server);
    const { proxy, store } = await farStore(server, rig.store, PATIENT);
    const contents = [random(300 * KIB), random(200 * KIB), random(100 * KIB)];
    let wire = 0;
    proxy.toServer = (passing) => {
      wire += passing.length;
      return passing;
    };
    const cuts = tap(({ sent }) => sent % (90 * KIB) === 0 && proxy.cut());
    await Promise.all(contents.map((content, n) => all(store.put(`${n}`, content, small).pipe(cuts))));
    for (const [n, content] of contents.entries())
      expect(digest(await store.getBytes(`${n}`))).to.equal(digest(content));
    expect(await rig.chunks()).to.have.length(600);
    expect(wire).to.be.below(2 * 600 * KIB);
  });

  it('has one chunk at a time on a thin link', async () => {
    const rig = await testStore(server);
    const { proxy, store } = await farStore(server, rig.store);
    proxy.limit(100_000);
    let read = 0;
    async function* source() {
      while (read < 3) {
        read++;
        yield random(128 * KIB);
      }
    }
    await store.put('a', source()).forEach(({ sent }) => expect(read * 128 * KIB).to.equal(sent));
    expect(read).to.equal(3);
  });

  it('does not write its record again over that of a later put', async () => {
    const rig = await testStore(server);
    await stored(rig.store, 'a', 'old');
    const { proxy, store } = await farStore(server, rig.store);
    const put = rejection(stored(store, 'a', random(20 * KIB), small));
    await lose(proxy, ...losses["the record's ack"], proxy.refuse);
    await stored(rig.store, 'a', bytes);
    proxy.pass();
    expect((await put).code).to.equal('WRONG_SEQUENCE');
    await expectOnly(rig, bytes);
  });

  it('sends no chunk twice over a link on which each takes longer than the timeout', async () => {
    const rig = await testStore(server);
    const { proxy, store } = await farStore(server, rig.store, 200);
    const content = random(256 * KIB);
    let sent = 0;
    proxy.limit(200 * KIB);
    proxy.toServer = (passing) => {
      sent += passing.length;
      return passing;
    };
    await stored(store, 'a', content);
    expect(sent).to.be.within(content.length, content.length + 64 * KIB);
    await expectOnly(rig, content);
  });

  it('reads on across reconnects', async () => {
    const rig = await testStore(server);
    const content = random(4 * KIB * KIB);
    await stored(rig.store, 'a', content, { chunkSize: 16 * KIB });
    const { proxy, nats, store } = await farStore(server, rig.store);
    const parts = [];
    for await (const part of store.get('a')) if (parts.push(part) % 50 === 1) proxy.cut();
    expect(digest(Buffer.concat(parts))).to.equal(digest(content));
    expect(nats.stats().reconnects).to.be.above(0);
  });

  it('goes on after a restart of the server', async () => {
    const restarting = await testServer({ jetstream: true });
    const rig = await testStore(restarting);
    async function* source() {
      yield bytes.subarray(0, 5 * KIB);
      await restarting.stop();
      void restarting.restart();
      yield bytes.subarray(5 * KIB);
    }
    await stored(rig.store, 'a', source(), small);
    await expectOnly(rig, bytes);
  });

  it("goes on after the loss of the store's leader", async function () {
    this.timeout(90_000);
    const nodes = await testCluster({ jetstream: true });
    const { store } = await testStore(nodes[0], { replicas: 3 });
    const { leader } = (await store.status()).stream.cluster;
    const clients = await Promise.all(nodes.map((node) => connected(node, { debug: false })));
    const place = clients.findIndex(({ info }) => info.server_name === leader);
    const survivor = objectStore(jetstream(clients[(place + 1) % 3], { timeout: 1000 }), store.name);
    await all(survivor.put('a', bytes, small).pipe(tap(({ sent }) => sent === 5 * KIB && nodes[place].kill())));
    expect(digest(Buffer.concat(await all(survivor.get('a'))))).to.equal(digest(bytes));
  });

  describe("through a leaf node's domain", () => {
    async function atLeaf() {
      const pair = await testHubAndLeaf();
      return { ...pair, ...(await testStore(pair.leaf, {}, { domain: 'hub', timeout: 1000 })) };
    }

    it('starts while the uplink is down, and goes on after it is lost', async function () {
      this.timeout(60_000);
      const rig = await atLeaf();
      const { uplink, store, nats } = rig;
      const outage = async () => {
        const retries = record(nats.events$);
        uplink.refuse();
        await retries.count(3);
        uplink.pass();
      };
      const before = outage();
      const outages = tap(({ sent }) => sent === 5 * KIB && outage());
      await all(store.put('a', bytes, small).pipe(outages));
      await before;
      await expectOnly(rig, bytes);
    });

    it('cuts no link with the largest chunks, and leaves room for requests on a thin uplink', async function () {
      this.timeout(60_000);
      const { hub, leaf, uplink, store, js } = await atLeaf();
      const content = random(2 * KIB * KIB);
      await stored(store, 'a', content, { chunkSize: Infinity, description: 'x'.repeat(900 * KIB) });
      expect(digest(await store.getBytes('a'))).to.equal(digest(content));
      uplink.limit(400 * KIB);
      const put = record(store.put('b', content.subarray(0, 512 * KIB)));
      await put.count(1);
      await js.accountInfo();
      expect(put.completed).to.equal(false);
      await put.completion();
      expect(await store.getBytes('b')).to.have.length(512 * KIB);
      expect(closedLeafLinks(hub) + closedLeafLinks(leaf)).to.equal(0);
    });
  });
});
