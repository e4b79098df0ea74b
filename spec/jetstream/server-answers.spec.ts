import { expect } from 'chai';
import { firstValueFrom, Subject } from 'rxjs';
import { json } from 'reactive-nats';
import { foldEvents, jetstream, persistTo } from 'reactive-nats/jetstream';
import { bucket, createBucket } from 'reactive-nats/kv';
import { connected } from '../support/clients.js';
import { range, record, rejection } from '../support/record.js';
import { isAtLeast, sharedServer } from '../support/servers.js';
import { behindProxy, readerOf, seqs, testStream } from '../support/streams.js';
import { replicatedStream } from './replicated-stream.js';

const isRetry = (errCode) => (event) => event.type === 'retrying' && event.error.err_code === errCode;

describe("the server's less common answers", () => {
  const server = sharedServer({ jetstream: true, config: 'mappings { "device.*": "mapped.{{wildcard(1)}}" }' });

  /** The server's API under the prefix `relay`. What `change(operation, answer)` returns replaces an answer. */
  async function relayed(change) {
    const nats = await connected(server);
    const relay = async ({ subject, data }) => {
      const operation = subject.slice('relay.'.length);
      const answer = await firstValueFrom(nats.request(`$JS.API.${operation}`, data, { codec: json() }));
      return change(operation, answer.data) ?? answer.data;
    };
    for (const subject of ['INFO', 'STREAM.>', 'CONSUMER.CREATE.>']) record(nats.serve(`relay.${subject}`, relay));
    const pulls = record(nats.observe('relay.CONSUMER.MSG.NEXT.>'));
    return { nats, pulls, js: jetstream(nats, { apiPrefix: 'relay' }) };
  }

  it('names a missing message alike, whether it was deleted or never stored', async () => {
    const { js, name, fill } = await testStream(server);
    await fill([1, 2, 3]);
    await js.streams.deleteMessage(name, 2);
    for (const seq of [2, 4]) {
      expect((await rejection(js.streams.deleteMessage(name, seq))).code).to.equal('MESSAGE_NOT_FOUND');
    }
    await js.streams.update(name, { deny_delete: true });
    expect(await rejection(js.streams.deleteMessage(name, 1))).to.include({ code: 'JETSTREAM', err_code: 10057 });
  });

  it('folds a stream that was made to start past sequence 1', async function () {
    if (!isAtLeast(server, '2.10')) this.skip();
    const { js, name, fill } = await testStream(server, { first_seq: 100 });
    const fold$ = foldEvents(js, name, { initial: 0, reduce: (count) => count + 1 });
    expect(await firstValueFrom(fold$)).to.include({ state: 0 });
    await fill([1, 2]);
    expect(await firstValueFrom(fold$)).to.include({ state: 2, seq: 101 });
    await js.streams.purge(name, { keep: 1 });
    expect((await rejection(firstValueFrom(fold$))).code).to.equal('EVENTS_MISSED');
  });

  for (const from of ['first', 'last-per-subject']) {
    it(`from ${from}: skips nothing when a subject is rolled up ahead of the reader`, async () => {
      const { js, name, fill } = await testStream(server, { allow_rollup_hdrs: true });
      await fill(range(600), (n) => n);
      const read = [];
      for await (const { seq } of js.replay(name, { from, heartbeat: 100 })) {
        if (read.push(seq) === 1) await js.publish(`${name}.0`, 0, { headers: { 'Nats-Rollup': 'sub' } });
        if (seq === 601) break;
      }
      expect(read).to.eql(range(601, 1));
    });
  }

  it('waits for room under max_consumers when it replaces its consumer, but not for its first', async () => {
    const { js: direct, name, fill } = await testStream(server, { max_consumers: 1 });
    const { proxy, nats, js } = await behindProxy(server);
    const messages = record(js.replay(name));
    const reader = await readerOf(direct, name);
    expect((await record(direct.replay(name)).failure()).err_code).to.equal(10026);
    proxy.refuse();
    await direct.consumers.delete(name, reader.name);
    await direct.consumers.add(name, { durable_name: 'other' });
    proxy.pass();
    await Promise.race([nats.events.find(isRetry(10026)), messages.count(1)]);
    await direct.consumers.delete(name, 'other');
    await fill([1]);
    expect(seqs(await messages.count(1))).to.eql([1]);
  });

  it('tries again when a node that is shutting down fails to make the next consumer', async () => {
    const { name } = await testStream(server);
    const refusal = { error: { code: 500, err_code: 10096, description: 'stream not valid' } };
    let creations = 0;
    const { nats, js, pulls } = await relayed((operation) =>
      operation.startsWith('CONSUMER.CREATE') && ++creations === 2 ? refusal : undefined,
    );
    // The relay answers no pull, so each consumer is replaced for its lack of heartbeats.
    const messages = record(js.replay(name, { heartbeat: 100 }));
    await Promise.race([pulls.count(2), messages.count(1)]);
    expect(nats.events.values.filter(isRetry(10096))).to.have.length(1);
  });

  it('waits for a consumer whose only node is down', async function () {
    this.timeout(120_000);
    const { nodes, js, name, fill } = await replicatedStream();
    const { cluster } = await js.consumers.add(name, { durable_name: 'single', num_replicas: 1 });
    await fill([1]);
    const home = nodes[cluster.leader.slice(1) - 1];
    const nats = await connected(nodes.find((node) => node !== home));
    await home.stop();
    const messages = record(jetstream(nats, { timeout: 1000 }).consume(name, 'single'));
    await Promise.race([nats.events.find(isRetry(10119)), messages.count(1)]);
    await home.restart();
    expect(seqs(await messages.count(1))).to.eql([1]);
  });

  it('takes silence on a mapped subject for an election, once persistTo has had an ack', async () => {
    const { nats, js, name } = await testStream(server, { subjects: ['mapped.*'] });
    const values = new Subject();
    const acks = record(values.pipe(persistTo(js, 'device.a')));
    values.next(1);
    await acks.count(1);
    await js.streams.update(name, { subjects: ['elsewhere'] });
    values.next(2);
    await Promise.race([nats.events.count(5), acks.count(2)]);
    await js.streams.update(name, { subjects: ['mapped.*'] });
    expect(seqs(await acks.count(2))).to.eql([1, 2]);
  });

  it('does not call a bucket under a prefix missing because a write went unheard', async () => {
    const { js } = await relayed(() => undefined);
    const kv = await createBucket(js, 'unheard');
    expect((await rejection(kv.put('a', 1))).code).to.equal('NO_RESPONDERS');
    expect((await rejection(bucket(js, 'none').put('a', 1))).code).to.equal('BUCKET_NOT_FOUND');
  });

  it("goes by the API level of the JetStream that answers, not by the connected server's version", async () => {
    const { js } = await relayed((operation, answer) => (operation === 'INFO' ? { ...answer, api: {} } : undefined));
    expect((await (await createBucket(js, 'older', { ttl: 1000 })).status()).markerTtl).to.equal(0);
    expect((await rejection(createBucket(js, 'marked', { markerTtl: 1000 }))).code).to.equal('UNSUPPORTED');
  });
});
