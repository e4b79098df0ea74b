import { expect } from 'chai';
import { firstValueFrom } from 'rxjs';
import { foldEvents } from 'reactive-nats/jetstream';
import { eventually, range, record, rejection } from '../../support/record.js';
import { sharedServer, testCluster } from '../../support/servers.js';
import { all, behindProxy, readerOf, seqs, testStream } from '../../support/streams.js';

const count = (js, name, options = {}) => foldEvents(js, name, { initial: 0, reduce: (n) => n + 1, ...options });
const stateOf = async (js, name) => (await js.streams.info(name)).state;
const retentionGaps = (nats) => nats.events.values.filter((event) => event.reason === 'retention');

describe('a read of', () => {
  const server = sharedServer({ jetstream: true });

  it('a work queue is refused, and points to js.consume', async () => {
    const { js, name, fill } = await testStream(server, { retention: 'workqueue' });
    await fill([1]);
    for (const read of [js.replay(name), count(js, name)]) {
      expect((await rejection(all(read))).message).to.contain('js.consume');
    }
    expect((await stateOf(js, name)).messages).to.equal(1);
  });

  describe('an interest stream', () => {
    for (const [outage, begin] of [
      ['was down', (proxy) => proxy.refuse()],
      ['swallowed it', (proxy) => proxy.swallow()],
    ]) {
      it(`gets what was stored while the link ${outage}, and leaves nothing behind`, async () => {
        const { js: direct, name, fill } = await testStream(server, { retention: 'interest' });
        const { proxy, nats, js } = await behindProxy(server);
        const messages = record(js.replay(name));
        for (const round of range(5, 1)) {
          await eventually(async () => (await readerOf(direct, name)).num_waiting);
          begin(proxy);
          await fill([1, 2]);
          proxy.cut();
          proxy.pass();
          await messages.count(round * 2);
        }
        expect(seqs(messages.values)).to.eql(range(10, 1));
        expect(retentionGaps(nats)).to.eql([]);
        await eventually(async () => (await stateOf(direct, name)).messages === 0);
        messages.unsubscribe();
        await eventually(async () => (await stateOf(direct, name)).consumer_count === 0);
      });
    }

    it('reports a gap when max_consumers leaves no room for a successor', async () => {
      const { js: direct, name, fill } = await testStream(server, { retention: 'interest', max_consumers: 1 });
      const { proxy, nats, js } = await behindProxy(server);
      record(js.replay(name));
      await readerOf(direct, name);
      proxy.refuse();
      await fill([1]);
      proxy.pass();
      await nats.events.find((event) => event.reason === 'retention');
    });

    it('works with replicas', async function () {
      this.timeout(120_000);
      const nodes = await testCluster({ jetstream: true });
      const { js, name, fill } = await testStream(nodes[0], { retention: 'interest', num_replicas: 3 });
      const messages = record(js.replay(name));
      // A consumer is missing from the list until it has a leader.
      await eventually(() => readerOf(js, name).catch(() => false));
      await fill(range(3000));
      expect(seqs(await messages.count(3000))).to.eql(range(3000, 1));
    });
  });

  describe('a filtered mirror', () => {
    async function mirrored(config = {}) {
      const { js, name: origin, fill } = await testStream(server);
      const name = `M${origin}`;
      await js.streams.add({ name, mirror: { name: origin, filter_subject: `${origin}.a` }, ...config });
      /** Stores one event that the mirror skips, and one that it takes. */
      async function add() {
        const [, { seq }] = await fill(['b', 'a'], (subject) => subject);
        await eventually(async () => (await stateOf(js, name)).last_seq >= seq);
      }
      return { js, name, add };
    }

    it('folds live, afresh, and from an emission of the time when it was empty', async () => {
      const { js, name, add } = await mirrored();
      const states = record(count(js, name));
      const [resume] = await states.count(1);
      await add();
      await add();
      await states.find(({ state }) => state === 2);
      for (const options of [{}, { resume }])
        expect((await firstValueFrom(count(js, name, options))).state).to.equal(2);
    });

    it('still errors for what its limits took', async () => {
      const { js, name, add } = await mirrored({ max_msgs: 1 });
      await add();
      const resume = await firstValueFrom(count(js, name, { acceptTrimmed: true }));
      await add();
      await add();
      for (const options of [{}, { resume }]) {
        expect((await rejection(firstValueFrom(count(js, name, options)))).code).to.equal('EVENTS_MISSED');
      }
    });
  });

  it('a short stream with a filter takes a burst of other subjects for no loss', async () => {
    const { js, name, fill } = await testStream(server, { max_msgs: 10 });
    await fill([1], () => 'a');
    const states = record(count(js, name, { filter: `${name}.a` }));
    await states.count(1);
    for (const round of range(3, 2)) {
      await eventually(async () => (await readerOf(js, name)).num_waiting);
      await fill(range(50), () => 'b');
      await fill([1], () => 'a');
      await states.find(({ state }) => state === round);
    }
  });
});
