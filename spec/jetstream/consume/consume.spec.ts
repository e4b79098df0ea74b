import { expect } from 'chai';
import { concatMap, NEVER, tap } from 'rxjs';
import { acking, jetstream } from 'reactive-nats/jetstream';
import { connected } from '../../support/clients.js';
import { range, record, rejection } from '../../support/record.js';
import { sharedServer, subscribedSubjects, testServer } from '../../support/servers.js';
import { all, behindProxy, readerOf, seqs } from '../../support/streams.js';
import { replicatedStream } from '../replicated-stream.js';
import { MS, serverWaits, testWorker } from './test-worker.js';

describe('js.consume', () => {
  const server = sharedServer({ jetstream: true });

  const worker = (count, config = {}, on = server) => testWorker(on, count, config);

  it('receives at most maxInFlight behind a stuck concatMap, also after three ack waits, and reports the stall', async () => {
    const { nats, js, name, consume, info } = await worker(20_000, { ack_wait: 200 * MS });
    let received = 0;
    record(
      consume({ maxInFlight: 50 }).pipe(
        tap(() => received++),
        concatMap(() => NEVER),
      ),
    );
    expect(await nats.events.find((event) => event.type === 'consumer-stalled')).to.include({ consumer: 'w' });
    await serverWaits(js, name, 3, 200);
    expect([received, (await info()).delivered.consumer_seq]).to.eql([50, 50]);
    expect(nats.events.ofType('consumer-stalled')).to.have.length(1);
  });

  it('stops pulling at maxBytes', async () => {
    const { js, name, consume, info } = await worker(0, { max_batch: 1 });
    for (const size of [400, 599, 1, 1]) await js.publish(`${name}.a`, new Uint8Array(size));
    const messages = record(consume({ codec: undefined, maxBytes: 1000 }));
    await messages.count(3);
    expect(await info()).to.include({ num_pending: 1, num_waiting: 0 });
    messages.values[2].ack();
    await messages.count(4);
  });

  it('returns credit once for each message, whichever way it is settled', async () => {
    const { consume, info } = await worker(10);
    const messages = record(consume({ maxInFlight: 3 }));
    const [first, second, third] = await messages.count(3);
    expect([first.seq, first.data, first.deliveries, first.pending]).to.eql([1, 1, 1, 9]);
    first.ack();
    first.ack();
    second.term();
    third.nak();
    await messages.count(6);
    expect((await info()).delivered.consumer_seq).to.equal(6);
    for (const count of range(8, 4)) (await messages.count(count))[count - 1].ack();
    expect(seqs(messages.values.slice(3))).to.have.members(range(8, 3));
    expect(messages.values.findLast((message) => message.seq === 3).deliveries).to.equal(2);
    expect((await rejection(third.ackConfirmed())).code).to.equal('BAD_OPTION');
  });

  it('delivers again after the ack wait or a delayed nak, and a confirmed ack frees every copy', async () => {
    const { consume, info, fill } = await worker(1, { ack_wait: 100 * MS });
    const messages = record(consume({ maxInFlight: 2 }));
    (await messages.count(2))[1].nak(20);
    await (await messages.count(3))[2].ackConfirmed();
    expect((await info()).ack_floor.stream_seq).to.equal(1);
    await fill([2, 3]);
    await messages.until((values) => seqs(values).includes(3));
  });

  it('frees all older messages with one ack under the policy "all"', async () => {
    const { consume, settled } = await worker(100, { ack_policy: 'all' });
    record(consume({ maxInFlight: 10 }).pipe(tap((message) => message.seq % 10 || message.ack())));
    await settled();
  });

  it('keeps a durable consumer on teardown, and goes on where it was', async () => {
    const { nats, consume, info } = await worker(4);
    const first = record(consume({ maxInFlight: 2 }));
    await first.count(2);
    first.unsubscribe();
    for (const message of first.values) await message.ackConfirmed();
    await nats.flush();
    expect(await subscribedSubjects(server)).to.have.length(1);
    expect((await info()).num_pending).to.equal(2);
    expect(seqs(await record(consume()).count(2))).to.eql([3, 4]);
  });

  it('shares one consumer between workers', async () => {
    const { consume } = await worker(6);
    const workers = [record(consume({ maxInFlight: 3 })), record(consume({ maxInFlight: 3 }))];
    expect(seqs((await Promise.all(workers.map((each) => each.count(3)))).flat())).to.have.members(range(6, 1));
  });

  it("keeps within the consumer's limits on pulls, through their expiry", async () => {
    const { nats, js, name, consume, fill, settled } = await worker(50, {
      max_batch: 3,
      max_bytes: 1000,
      max_expires: 200 * MS,
    });
    const handled = record(consume().pipe(acking(() => {})));
    await settled();
    await serverWaits(js, name, 3, 200);
    await fill([51]);
    await handled.count(51);
    expect(nats.events.values).to.eql([]);
    await fill(['x'.repeat(1000)]);
    expect((await handled.failure()).code).to.equal('MAX_PAYLOAD');
  });

  it('reports and terminates what it cannot decode, or errors and leaves it', async () => {
    const { nats, js, name, consume, fill, info, settled } = await worker(0, { ack_wait: 200 * MS });
    await js.publish(`${name}.bad`, '{');
    await fill([2]);
    expect((await rejection(all(consume({ onDecodeError: 'error', maxInFlight: 1 })))).code).to.equal('DECODE');
    expect((await info()).num_ack_pending).to.equal(1);
    const handled = record(consume({ maxInFlight: 1 }).pipe(acking(() => {})));
    await settled();
    expect(handled.data()).to.eql([2]);
    expect(nats.events.ofType('decode-error')[0].subject).to.equal(`${name}.bad`);
  });

  it('errors for a consumer that is missing or is deleted', async () => {
    const { js, name, consume } = await worker(0);
    expect((await rejection(all(js.consume(name, 'none')))).code).to.equal('CONSUMER_NOT_FOUND');
    expect((await rejection(all(js.consume('NONE', 'w')))).code).to.equal('STREAM_NOT_FOUND');
    const messages = record(consume());
    await readerOf(js, name);
    await js.consumers.delete(name, 'w');
    expect((await messages.failure()).code).to.equal('CONSUMER_NOT_FOUND');
  });

  it('errors when pulling is denied', async () => {
    const config =
      'authorization { users: [{ user: u, password: p, permissions: { publish: { deny: "$JS.API.CONSUMER.MSG.>" } } }] }';
    const js = jetstream(await connected(await testServer({ jetstream: true, config }), { user: 'u', pass: 'p' }));
    await js.streams.add({ name: 'S' });
    await js.consumers.add('S', { durable_name: 'w' });
    expect((await rejection(all(js.consume('S', 'w')))).code).to.equal('PERMISSION_DENIED');
    expect((await rejection(all(js.replay('S')))).code).to.equal('PERMISSION_DENIED');
  });

  it('goes on after a restart', async () => {
    const own = await testServer({ jetstream: true });
    const { consume, fill, settled } = await worker(5, {}, own);
    const handled = record(consume().pipe(acking(() => {})));
    await settled();
    await own.restart();
    await fill([6]);
    await handled.find((message) => message.data === 6);
  });

  it('pulls again when heartbeats stop', async () => {
    const { name, fill, js: direct } = await worker(0, { ack_wait: 200 * MS });
    const { proxy, nats, js } = await behindProxy(server);
    const messages = record(js.consume(name, 'w', { heartbeat: 100 }));
    await readerOf(direct, name);
    proxy.stall();
    expect((await nats.events.find((event) => event.type === 'retrying')).message).to.contain('heartbeats');
    await fill([1]);
    proxy.pass();
    await messages.count(1);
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
    await Promise.race([
      nats.events.find((event) => event.type === 'retrying' && event.error.err_code === 10119),
      messages.count(1),
    ]);
    await home.restart();
    expect(seqs(await messages.count(1))).to.eql([1]);
  });
});
