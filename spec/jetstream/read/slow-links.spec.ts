import { expect } from 'chai';
import { firstValueFrom, take } from 'rxjs';
import { acking, foldEvents, jetstream } from 'reactive-nats/jetstream';
import { connected } from '../../support/clients.js';
import { eventually, range, record } from '../../support/record.js';
import { closedLeafLinks, sharedServer, testHubAndLeaf } from '../../support/servers.js';
import { all, behindProxy, readerOf, seqs, testStream } from '../../support/streams.js';
import { replicatedStream } from '../replicated-stream.js';

const payloads = (count, size) => range(count).map(() => new Uint8Array(size));
const count = (js, name, options = {}) => foldEvents(js, name, { initial: 0, reduce: (n) => n + 1, ...options });

describe('reads on a slow link', () => {
  const server = sharedServer({ jetstream: true });

  it('leave room for a request beside many replays and a worker, and all of them advance', async () => {
    const { js: direct, name, fill } = await testStream(server);
    await fill(payloads(2000, 1000));
    await direct.consumers.add(name, { durable_name: 'w' });
    const { proxy, nats, js } = await behindProxy(server);
    proxy.limit(100_000);
    const reads = range(12).map(() => record(jetstream(nats).replay(name)));
    reads.push(record(js.consume(name, 'w').pipe(acking(() => {}))));
    for (const round of range(3, 1)) {
      await Promise.all(reads.map((read) => read.count(round * 8)));
      await js.publish(`${name}.command`, 1);
    }
    expect(nats.events.values).to.eql([]);
  });

  it('get a message that takes many heartbeats to arrive, and an idle read beside it keeps its consumer', async () => {
    const { name, fill } = await testStream(server);
    await fill(payloads(1, 600_000));
    const { proxy, nats, js } = await behindProxy(server);
    const idle = record(js.replay(name, { from: 'last', filter: `${name}.idle`, heartbeat: 250 }));
    await readerOf(js, name);
    proxy.limit(200_000);
    expect((await firstValueFrom(js.replay(name, { heartbeat: 250 }))).size).to.equal(600_000);
    await fill([1], () => 'idle');
    await idle.count(1);
    expect(nats.events.values).to.eql([]);
  });

  it('keep their consumer while a pull waits behind an upload', async () => {
    const { name, fill } = await testStream(server);
    await fill(range(300));
    const { proxy, nats, js } = await behindProxy(server);
    proxy.limit(200_000);
    for await (const { seq } of js.replay(name, { follow: false, heartbeat: 250 })) {
      if (seq === 1) nats.publish('upload', new Uint8Array(500_000));
    }
    expect(nats.events.values).to.eql([]);
  });

  it('are not held up by paused loops, or by workers whose messages the server holds back', async () => {
    const { js, name, fill } = await testStream(server);
    await fill(range(5000));
    const reader = jetstream(await connected(server));
    for (const n of range(10)) {
      await js.consumers.add(name, { durable_name: `w${n}`, max_ack_pending: 1 });
      await record(reader.consume(name, `w${n}`, { heartbeat: 15_000 })).count(1);
      await reader.replay(name)[Symbol.asyncIterator]().next();
    }
    expect(await all(reader.replay(name, { follow: false }))).to.have.length(5000);
  });

  it('never give a worker of a replicated consumer more than maxInFlight', async function () {
    this.timeout(120_000);
    const { js, name, fill } = await replicatedStream();
    await fill(payloads(200, 5000));
    await js.consumers.add(name, { durable_name: 'w' });
    const messages = record(js.consume(name, 'w', { maxInFlight: 100 }));
    await messages.count(100);
    const info = await js.consumers.info(name, 'w');
    expect([info.num_ack_pending, info.num_waiting]).to.eql([100, 0]);
  });

  describe('from the last message of each subject', () => {
    it('lose none where a pull runs out of bytes', async () => {
      const { js, name, fill } = await testStream(server);
      let subject = 0;
      await fill(payloads(600, 3000), () => subject++ % 300);
      const read = await all(js.replay(name, { from: 'last-per-subject', follow: false }));
      expect(seqs(read)).to.eql(range(300, 301));
    });

    it('lose none where very large messages follow small ones', async () => {
      const { js, name, fill } = await testStream(server);
      let subject = 0;
      await fill([...range(3000), ...payloads(24, 900_000)], () => subject++);
      const read = await all(js.replay(name, { from: 'last-per-subject', follow: false }));
      expect(seqs(read)).to.eql(range(3024, 1));
    });

    it('lose none for a worker', async () => {
      const { js, name, fill } = await testStream(server);
      let subject = 0;
      await fill(payloads(600, 3000), () => subject++ % 300);
      const config = { durable_name: 'w', deliver_policy: 'last_per_subject', filter_subject: `${name}.>` };
      await js.consumers.add(name, config);
      const handled = record(js.consume(name, 'w').pipe(acking(() => {})));
      await handled.find((message) => message.seq === 600);
      expect(seqs(handled.values)).to.eql(range(300, 301));
    });
  });
});

describe('reads across a leaf node', () => {
  async function streamAtHub() {
    const pair = await testHubAndLeaf();
    const nats = await connected(pair.leaf);
    return { ...pair, ...(await testStream(pair.hub)), nats, js: jetstream(nats, { domain: 'hub' }) };
  }

  it('cut no link when messages near max_payload mark the end or identify the stream', async () => {
    const { leaf, js, name, fill } = await streamAtHub();
    await fill([1, ...payloads(1, 1_000_000)]);
    const resume = await firstValueFrom(count(js, name));
    await fill(payloads(1, 1_000_000));
    await fill([2], () => 'other');
    expect((await firstValueFrom(count(js, name, { resume }))).state).to.equal(4);
    expect(seqs(await all(js.replay(name, { filter: `${name}.x`, follow: false })))).to.eql([1, 2, 3]);
    expect(closedLeafLinks(leaf)).to.equal(0);
  });

  it('wait for a large message that crosses the uplink while their own link is silent', async () => {
    const { uplink, nats, js, name, fill } = await streamAtHub();
    await fill(payloads(1, 600_000));
    uplink.limit(200_000);
    expect(await all(js.replay(name, { heartbeat: 250, follow: false }))).to.have.length(1);
    expect(nats.events.values).to.eql([]);
  });

  it('wait for an uplink that is down when they start', async () => {
    const { leaf, uplink, nats, js, name, fill } = await streamAtHub();
    await fill([1]);
    await js.consumers.add(name, { durable_name: 'w' });
    uplink.refuse();
    await eventually(() => closedLeafLinks(leaf) > 0);
    const reads = [js.replay(name, { follow: false }), count(js, name), js.consume(name, 'w')];
    const results = Promise.all(reads.map((read) => all(read.pipe(take(1)))));
    await Promise.race([nats.events.count(9), results]);
    uplink.pass();
    expect((await results).map(seqs)).to.eql([[1], [1], [1]]);
  });
});
