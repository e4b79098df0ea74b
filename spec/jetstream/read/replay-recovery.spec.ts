import { expect } from 'chai';
import { tap } from 'rxjs';
import { jetstream } from 'reactive-nats/jetstream';
import { connected } from '../../support/clients.js';
import { eventually, range, record } from '../../support/record.js';
import { sharedServer, testServer } from '../../support/servers.js';
import { all, behindProxy, readerOf, seqs, testStream } from '../../support/streams.js';
import { replicatedStream } from '../replicated-stream.js';

describe('js.replay under faults', () => {
  const server = sharedServer({ jetstream: true });

  /** Messages 1 to 1,200 on 600 subjects, so the last of each are 601 to 1,200. */
  const STARTS = [
    ['first', 1],
    ['last', 1200],
    ['new', 1201],
    ['last-per-subject', 601],
    [{ seq: 300 }, 300],
    [{ time: new Date(0) }, 1],
    [{ ago: 3_600_000 }, 1],
  ];

  for (const [from, first] of STARTS) {
    for (const fault of ['a restart', 'a deleted consumer']) {
      for (const moment of ['before the first message', 'midway']) {
        it(`from ${JSON.stringify(from)}: loses and repeats nothing after ${fault} ${moment}`, async () => {
          const own = fault === 'a restart' ? await testServer({ jetstream: true }) : server;
          const { js: direct, name, fill } = await testStream(own);
          await fill(range(1200), (n) => n % 600);
          const { proxy, nats, js } = await behindProxy(own);
          // The server's deliveries vanish on their way until the fault, from the first one or after a few.
          let allowed = moment === 'midway' ? 20 : 0;
          proxy.toClient = (bytes) => {
            let at = -1;
            while ((at = bytes.indexOf('$JS.ACK', at + 1)) >= 0) if (allowed-- <= 0) break;
            if (at < 0) return bytes;
            proxy.toClient = () => Buffer.alloc(0);
            return bytes.subarray(0, at);
          };
          const messages = record(js.replay(name, { from }));
          const consumer = await readerOf(direct, name);
          await fill(range(30), (n) => n % 3);
          if (moment === 'midway') await messages.count(20);

          proxy.refuse();
          if (fault === 'a restart') await own.restart();
          else await direct.consumers.delete(name, consumer.name);
          await fill(range(30), (n) => n % 3);
          proxy.toClient = (bytes) => bytes;
          proxy.pass();

          await messages.find((message) => message.seq === 1260);
          // The second load leaves out what newer messages had replaced by then.
          const replaced = from === 'last-per-subject' && moment !== 'midway' ? 3 : 0;
          expect(seqs(messages.values)).to.eql(range(1261 - first - replaced, first + replaced));
          expect(nats.sent.filter((line) => line.includes('CONSUMER.CREATE'))).to.have.length(
            from === 'last-per-subject' ? 3 : 2,
          );
          await eventually(async () => (await direct.streams.info(name)).state.consumer_count === 1);
        });
      }
    }
  }

  it('replaces a consumer that is deleted while the link stays up', async () => {
    const { js, name, fill } = await testStream(server);
    const messages = record(js.replay(name));
    for (const round of range(3, 1)) {
      await fill([round]);
      await messages.count(round);
      await js.consumers.delete(name, (await readerOf(js, name)).name);
    }
    await fill([4]);
    expect(seqs(await messages.count(4))).to.eql([1, 2, 3, 4]);
  });

  for (const [where, lost] of [
    ['in the middle', 2],
    ['at the end', 3],
  ]) {
    it(`notices a delivery that went missing ${where}`, async () => {
      const { name, fill } = await testStream(server);
      await fill([1, 2, 3]);
      const { proxy, js } = await behindProxy(server);
      const frame = new RegExp(
        `HMSG \\S+ \\d+ \\$JS\\.ACK\\.\\S+\\.1\\.${lost}\\.${lost}\\.\\d+\\.\\d+ [^]*?\r\n\r\n\\d\r\n`,
      );
      let dropped = 0;
      proxy.toClient = (bytes) =>
        String(bytes).replace(frame, () => {
          dropped++;
          return '';
        });
      expect(seqs(await all(js.replay(name, { follow: false, heartbeat: 100 })))).to.eql([1, 2, 3]);
      expect(dropped).to.equal(1);
    });
  }

  it('never completes short when the link drops', async () => {
    const { name, fill } = await testStream(server);
    await fill(range(1500).map(() => new Uint8Array(10_000)));
    const { proxy, nats, js } = await behindProxy(server);
    const messages = await all(js.replay(name, { follow: false }).pipe(tap(({ seq }) => seq === 20 && proxy.cut())));
    expect(seqs(messages)).to.eql(range(1500, 1));
    expect(nats.stats().reconnects).to.equal(1);
  });

  it('announces what retention took while it was away, and errors for a recreated or deleted stream', async () => {
    const { js: direct, name, fill } = await testStream(server, { max_msgs: 3 });
    const { proxy, nats, js } = await behindProxy(server);
    await fill([1]);
    const messages = record(js.replay(name));
    await messages.count(1);
    proxy.refuse();
    await fill(range(5));
    proxy.pass();
    expect(seqs(await messages.count(4))).to.eql([1, 4, 5, 6]);
    expect(nats.events.values.find((event) => event.reason === 'retention').message).to.contain('2 to 3');

    const watching = record(direct.replay(name, { heartbeat: 100 }));
    await watching.count(1);
    proxy.refuse();
    await direct.streams.delete(name);
    expect((await watching.failure()).code).to.equal('STREAM_NOT_FOUND');
    await direct.streams.add({ name, subjects: [`${name}.>`] });
    await fill(range(10));
    proxy.pass();
    expect((await messages.failure()).code).to.equal('STREAM_RECREATED');
  });

  it("goes on when the stream's leader, and then its consumer's node, is killed", async function () {
    this.timeout(120_000);
    const { nodes, js, name, fill } = await replicatedStream();
    const messages = record(jetstream(await connected(nodes[1])).replay(name, { heartbeat: 500 }));
    const leaders = [() => js.streams.info(name), () => readerOf(js, name)];
    for (const [round, info] of leaders.entries()) {
      await fill(range(100));
      await messages.count(round * 200 + 100);
      const leader = await eventually(() =>
        info().then(
          ({ cluster }) => cluster.leader,
          () => false,
        ),
      );
      const node = nodes[leader.slice(1) - 1];
      await node.kill();
      await fill(range(100));
      await messages.count(round * 200 + 200);
      await node.restart();
    }
    expect(seqs(messages.values)).to.eql(range(400, 1));
  });
});
