import { expect } from 'chai';
import { filter, NEVER, Subject } from 'rxjs';
import { acking } from 'reactive-nats/jetstream';
import { eventually, record, rejection } from '../../support/record.js';
import { isAtLeast, sharedServer } from '../../support/servers.js';
import { behindProxy, seqs } from '../../support/streams.js';
import { MS, serverWaits, testWorker } from './test-worker.js';

describe('a consumer with ack_policy "all"', () => {
  const server = sharedServer({ jetstream: true });
  const worker = (count, config = {}) => testWorker(server, count, { ack_policy: 'all', ...config });
  const fails = () => Promise.reject(new Error('busy'));

  for (const nakDelay of [undefined, 700]) {
    it(`gets a failed message again, and each other one once, with the nakDelay ${nakDelay}`, async () => {
      const { consume, settled } = await worker(3, { ack_wait: 300 * MS });
      const handler = ({ seq, deliveries }) => seq === 1 && deliveries < 3 && fails();
      const handled = record(consume().pipe(acking(handler, { nakDelay })));
      await settled();
      expect(seqs(handled.values)).to.eql([2, 3, 1]);
    });
  }

  it('does not let a quick handler ack for a slow one', async () => {
    const { nats, consume, info, settled } = await worker(3);
    const slow = new Subject();
    const handled = record(consume().pipe(acking(({ seq }) => seq === 1 && slow, { concurrency: 3 })));
    await handled.count(2);
    await nats.flush();
    expect([(await info()).num_ack_pending, (await info()).ack_floor.stream_seq]).to.eql([3, 0]);
    slow.complete();
    await settled();
  });

  it('does not let the term of an undecodable message cover an older one', async () => {
    const { nats, js, name, consume, info, settled } = await worker(1);
    await js.publish(`${name}.bad`, '{');
    const messages = record(consume());
    await nats.events.find((event) => event.type === 'decode-error');
    await nats.flush();
    expect((await info()).num_ack_pending).to.equal(2);
    messages.values[0].ack();
    await settled();
  });

  it('holds back an ack, and refuses to confirm one, behind a message that was nak’ed by hand', async () => {
    const { consume, info, settled } = await worker(3);
    const messages = record(consume());
    const [first, second, third] = await messages.count(3);
    first.nak(100);
    second.ack();
    expect((await rejection(third.ackConfirmed())).message).to.contain('older message');
    const again = (await messages.count(4))[3];
    expect([again.seq, (await info()).ack_floor.stream_seq]).to.eql([1, 0]);
    again.ack();
    await settled();
  });

  it('still covers what the pipe filters away', async () => {
    const { consume, settled } = await worker(20);
    const isWanted = (message) => message.seq % 5 === 0;
    record(consume({ maxInFlight: 5 }).pipe(filter(isWanted), acking(Boolean)));
    await settled();
  });

  it('does not ack for what an earlier worker left unfinished', async () => {
    const { consume, fill, info, settled } = await worker(2, { ack_wait: 1000 * MS });
    const crashed = record(consume({ maxInFlight: 2 }));
    await crashed.count(2);
    crashed.unsubscribe();
    await fill([3]);
    const handled = record(consume().pipe(acking(Boolean)));
    await settled();
    expect(seqs(handled.values)).to.include.members([1, 2, 3]);
    expect((await info()).ack_floor.stream_seq).to.equal(3);
  });

  it('does not ack for what a link lost', async () => {
    const { name, fill, info, settled } = await worker(0, { ack_wait: 1000 * MS });
    const { proxy, js } = await behindProxy(server);
    const handled = record(js.consume(name, 'w').pipe(acking(Boolean)));
    await eventually(async () => (await info()).num_waiting);
    proxy.swallow();
    await fill([1]);
    await eventually(async () => (await info()).num_ack_pending && proxy.hasSwallowed());
    proxy.pass();
    await eventually(() => proxy.dials > 1);
    await fill([2]);
    await handled.until((values) => seqs(values).includes(1) && seqs(values).includes(2));
    await settled();
  });

  it('goes on past a message that has used up max_deliver', async () => {
    const { consume, info } = await worker(2, { max_deliver: 2 });
    record(consume({ heartbeat: 100 }).pipe(acking(({ seq }) => seq === 1 && fails())));
    await eventually(async () => (await info()).ack_floor.stream_seq === 2);
  });

  it('goes on past a failed message that was removed', async () => {
    const { js, name, consume, info } = await worker(2, { ack_wait: 200 * MS });
    const handler = ({ seq }) => seq === 1 && js.streams.deleteMessage(name, 1).then(fails);
    record(consume({ heartbeat: 100 }).pipe(acking(handler)));
    await eventually(async () => (await info()).ack_floor.stream_seq === 2);
  });

  it('waits for a failed message through a pause', async function () {
    if (!isAtLeast(server, '2.11')) this.skip();
    const { js, name, consume, info, settled } = await worker(2, { ack_wait: 200 * MS });
    const messages = record(consume({ heartbeat: 100 }));
    const [first, second] = await messages.count(2);
    await js.consumers.pause(name, 'w', new Date(4e12));
    first.nak();
    second.ack();
    await serverWaits(js, name, 5, 200);
    expect((await info()).ack_floor.stream_seq).to.equal(0);
    messages.unsubscribe();
    await js.consumers.resume(name, 'w');
    record(consume().pipe(acking(Boolean)));
    await settled();
  });

  it('waits for a failed message for as long as there is no credit to fetch it', async () => {
    const { js, name, consume, info } = await worker(3, { ack_wait: 300 * MS });
    const slow = new Subject();
    const handler = ({ seq, deliveries }) => (seq === 2 ? slow : deliveries > 1 || seq === 3 ? NEVER : fails());
    const handled = record(consume({ maxInFlight: 1 }).pipe(acking(handler, { nakDelay: 200 })));
    await serverWaits(js, name, 3, 300);
    slow.complete();
    await handled.count(1);
    await serverWaits(js, name, 1, 50);
    expect((await info()).ack_floor.stream_seq).to.equal(0);
  });
});
