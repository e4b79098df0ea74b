import { jetstream as officialJetStream } from '@nats-io/jetstream';
import { expect } from 'chai';
import { nuid } from 'nuid';
import { tap, timer } from 'rxjs';
import { acking } from 'reactive-nats/jetstream';
import { officialClient } from '../../support/clients.js';
import { holdFrom } from '../../support/hold-from.js';
import { eventually, range, record } from '../../support/record.js';
import { isAtLeast, sharedServer, subscribedSubjects, testServer } from '../../support/servers.js';
import { behindProxy, seqs } from '../../support/streams.js';
import { MS, serverWaits, testWorker } from './test-worker.js';

/** Holds back a client's UNSUB and all that follows it. Once `size` bytes have come, its next write takes them along. */
async function holdUnsub(proxy, size) {
  const hold = holdFrom(proxy, 'UNSUB');
  let received = 0;
  proxy.toClient = (bytes) => {
    received += bytes.length;
    return bytes;
  };
  await hold.reached();
  await eventually(() => received >= size);
  hold.release();
}

describe('js.consume of a push consumer', () => {
  const server = sharedServer({ jetstream: true });
  const worker = (count, config = {}, on = server) =>
    testWorker(on, count, { deliver_subject: `push.${nuid.next()}`, ...config });
  const FLOW = { flow_control: true, idle_heartbeat: 500 * MS };
  const storeLarge = async (js, name, count) => {
    for (let stored = 0; stored < count; stored++) await js.publish(`${name}.a`, new Uint8Array(100_000));
  };

  it('gives each message in order under its own subject, and again after a nak', async () => {
    const { name, consume, settled } = await worker(3000);
    const handled = record(
      consume().pipe(
        acking(({ seq, deliveries }) => seq === 7 && deliveries === 1 && Promise.reject(new Error('once'))),
      ),
    );
    await settled();
    expect(handled.data().filter((n) => n !== 7)).to.eql(range(3000, 1).filter((n) => n !== 7));
    expect(handled.values.find(({ seq }) => seq === 7)).to.include({ subject: `${name}.x`, deliveries: 2 });
  });

  it('emits at most maxInFlight, and keeps what waits from its ack wait', async () => {
    const { js, name, consume, info, settled } = await worker(100, { ack_wait: 900 * MS });
    let held = 0;
    const count = tap(() => expect(++held).to.be.at.most(5));
    const slow = serverWaits(js, name, 2, 900);
    const handled = record(
      consume({ maxInFlight: 5 }).pipe(
        count,
        acking(() => slow.then(() => held--)),
      ),
    );
    await Promise.all([settled(), handled.count(100)]);
    expect([seqs(handled.values), (await info()).delivered.consumer_seq]).to.eql([range(100, 1), 100]);
  });

  it('lets flow control stop the server while it has no credit, and go on after', async () => {
    const { js, name, consume, info } = await worker(0, { ack_policy: 'none', ...FLOW });
    await storeLarge(js, name, 100);
    const messages = record(consume({ codec: undefined, maxInFlight: 2, maxBytes: 9_000_000 }));
    await messages.count(2);
    await serverWaits(js, name, 3, 300);
    expect([messages.values.length, messages.error]).to.eql([2, undefined]);
    expect((await info()).num_pending).to.be.above(50);
    for (const count of range(100, 1)) (await messages.count(count))[count - 1].ack();
    expect(seqs(messages.values)).to.eql(range(100, 1));
  });

  it('errors at maxBytes where nothing stops the server, and loses nothing', async () => {
    const { js: direct, name } = await worker(0, { ack_wait: 500 * MS });
    await storeLarge(direct, name, 20);
    const { js, proxy } = await behindProxy(server);
    const consume = (options) => js.consume(name, 'w', options);
    // Those servers drop what they have yet to send when the subscription ends: see docs/server-versions.md.
    const sentFirst = isAtLeast(server, '2.12') ? undefined : holdUnsub(proxy, 20 * 100_000);
    const error = await record(consume({ codec: undefined, maxInFlight: 1, maxBytes: 500_000 })).failure();
    expect([error.code, error.message.includes('flow_control')]).to.eql(['SLOW_CONSUMER', true]);
    await sentFirst;
    const handled = record(consume({ codec: undefined }).pipe(acking(Boolean)));
    await handled.until((values) => new Set(seqs(values)).size === 20);
  });

  it('shares a deliver group with the official client, and raises no alarm over shared heartbeats', async () => {
    const { nats, js, name, consume, fill, settled } = await worker(0, {
      deliver_group: 'g',
      idle_heartbeat: 100 * MS,
    });
    const ours = range(2).map(() => record(consume().pipe(acking(Boolean))));
    const official = await officialClient(server);
    const theirs = [];
    const consumer = await officialJetStream(official).consumers.getPushConsumer(name, 'w');
    const consuming = await consumer.consume({
      callback(message) {
        theirs.push(message.seq);
        message.ack();
      },
    });
    await official.flush();
    await fill(range(300));
    await settled();
    consuming.stop();
    const shares = [theirs, ...ours.map((each) => seqs(each.values))];
    expect(shares.flat()).to.have.members(range(300, 1));
    for (const share of shares) expect(share).to.not.eql([]);
    await serverWaits(js, name, 10, 100);
    expect(nats.events.values).to.eql([]);
  });

  it('stands by, and says so, while a consumer without a group has another worker', async () => {
    const { nats, consume, fill, settled } = await worker(1);
    const first = record(consume().pipe(acking(Boolean)));
    await settled();
    const second = record(consume().pipe(acking(Boolean)));
    expect((await nats.events.find((event) => event.type === 'retrying')).message).to.contain('deliver_group');
    await fill([2]);
    await first.count(2);
    first.unsubscribe();
    await fill([3]);
    expect(seqs(await second.count(1))).to.eql([3]);
  });

  it('hands back what waits when it is unsubscribed, and leaves no subscription', async () => {
    const { nats, consume, info } = await worker(10);
    const first = record(consume({ maxInFlight: 2 }));
    await first.count(2);
    await eventually(async () => (await info()).num_pending === 0);
    await nats.flush();
    first.unsubscribe();
    await nats.flush();
    expect((await subscribedSubjects(server)).filter((subject) => subject.startsWith('push.'))).to.eql([]);
    expect(seqs(await record(consume()).count(8))).to.have.members(range(8, 3));
  });

  it('finishes all that it was sent on a drain, if the consumer takes no acks', async () => {
    const { name, info } = await worker(50, { ack_policy: 'none' });
    const { nats, js } = await behindProxy(server);
    let drained;
    const handler = () => {
      drained ??= eventually(async () => (await info()).num_pending === 0).then(() => nats.drain());
      return timer(5);
    };
    const handled = record(js.consume(name, 'w', { maxInFlight: 2 }).pipe(acking(handler)));
    expect(seqs(await handled.completion())).to.eql(range(50, 1));
    await drained;
  });

  for (const [kind, config] of Object.entries({ heartbeats: { idle_heartbeat: 100 * MS }, 'no heartbeats': {} })) {
    it(`with ${kind}: goes on after a restart, and errors when the consumer is deleted`, async () => {
      const own = await testServer({ jetstream: true });
      const { js, name, consume, fill, settled } = await worker(1, config, own);
      const handled = record(consume({ heartbeat: 100 }).pipe(acking(Boolean)));
      await settled();
      await own.restart();
      await fill([2]);
      await handled.find((message) => message.data === 2);
      await js.consumers.delete(name, 'w');
      expect((await handled.failure()).code).to.equal('CONSUMER_NOT_FOUND');
    });
  }

  it('reports missed heartbeats, and passes over what strangers send to its subject', async () => {
    const { nats: other, name, fill, info } = await worker(0, { idle_heartbeat: 100 * MS, ack_wait: 300 * MS });
    const { proxy, nats, js } = await behindProxy(server);
    const messages = record(js.consume(name, 'w'));
    const { config } = await eventually(() => info().then((now) => now.push_bound && now));
    other.publish(config.deliver_subject, 'stranger');
    await other.flush();
    await nats.flush();
    proxy.stall();
    expect((await nats.events.find((event) => event.type === 'retrying')).message).to.contain('heartbeats');
    proxy.pass();
    await fill([1]);
    expect(seqs(await messages.count(1))[0]).to.equal(1);
  });
});
