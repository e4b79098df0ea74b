// A stalled link or a paused node can hold a chunk back, and deliver it when its sender has long gone on.
import { expect } from 'chai';
import { eventually, record } from '../support/record.js';
import { sharedServer, testCluster } from '../support/servers.js';
import { ACK, CHUNK, lose } from './losses.js';
import { expectOnly, farStore, KIB, random, stored, testStore } from './test-store.js';

describe('a chunk that arrives late', () => {
  const server = sharedServer({ jetstream: true });
  const small = { chunkSize: KIB };
  const bytes = random(5 * KIB);

  /** Hands `node` the bytes that a link has lost, and gives the stream's answer to them. */
  async function deliver(node, rig, late) {
    const other = await farStore(node, rig.store);
    const [, inbox] = /HPUB \$O\.\S+ (\S+)/.exec(late.toString('latin1'));
    const answers = record(other.nats.observe(inbox));
    await other.nats.flush();
    other.proxy.toServer = (passing) => {
      other.proxy.toServer = (later) => later;
      return Buffer.concat([late, passing]);
    };
    await other.nats.flush();
    return Buffer.from((await answers.count(1))[0].data).toString();
  }

  it('does not harm its object', async () => {
    const rig = await testStore(server);
    const { proxy, store } = await farStore(server, rig.store);
    const lost = lose(proxy, 'toServer', CHUNK, 3, proxy.cut);
    await stored(store, 'a', bytes, small);
    expect(await deliver(server, rig, await lost)).to.match(/wrong last sequence|"duplicate"/);
    await expectOnly({ store, chunks: rig.chunks }, bytes);
  });

  for (const replicas of [1, 3]) {
    describe(`in a store with ${replicas === 1 ? 'one replica' : 'three replicas'}`, function () {
      this.timeout(90_000);

      async function setUp() {
        const [node] = replicas === 1 ? [server] : await testCluster({ jetstream: true });
        const rig = await testStore(node, { replicas });
        return { node, rig, far: await farStore(node, rig.store) };
      }

      for (const [which, place] of Object.entries({ first: 1, second: 2 })) {
        it(`is not stored as the ${which} of an object that has been deleted`, async () => {
          const { node, rig, far } = await setUp();
          const lost = lose(far.proxy, 'toServer', CHUNK, place, far.proxy.cut);
          await stored(far.store, 'a', bytes, small);
          await far.store.delete('a');
          expect(await deliver(node, rig, await lost)).to.match(/wrong last sequence|"duplicate"/);
          expect(await rig.chunks()).to.eql([]);
        });

        it(`is not stored as the ${which} of a put that was cancelled without its ack`, async () => {
          const { node, rig, far } = await setUp();
          const put = far.store.put('a', bytes, small).subscribe();
          const late = await lose(far.proxy, 'toServer', CHUNK, place);
          put.unsubscribe();
          await far.nats.drain();
          expect(await deliver(node, rig, late)).to.match(/wrong last sequence|"duplicate"/);
          expect(await rig.chunks()).to.eql([]);
        });
      }
    });
  }

  it('is removed when the purge of a cancelled put has missed it', async () => {
    const rig = await testStore(server);
    const { proxy, store } = await farStore(server, rig.store);
    const put = store.put('a', bytes, small).subscribe();
    await lose(proxy, 'toClient', ACK, 2);
    // A cluster cannot be made to miss a chunk at will, so the first purge is turned to another subject.
    let hasMissed = false;
    proxy.toServer = (passing) => {
      const text = passing.toString('latin1');
      if (hasMissed || !text.includes('"filter"')) return passing;
      hasMissed = true;
      return Buffer.from(text.replace(/("filter":"[^"]+)\.C\./, '$1.X.'), 'latin1');
    };
    expect(await rig.chunks()).to.not.eql([]);
    put.unsubscribe();
    await eventually(async () => !(await rig.chunks()).length);
    expect(hasMissed).to.equal(true);
  });
});
