import { expect } from 'chai';
import { acking } from 'reactive-nats/jetstream';
import { eventually, record, rejection } from '../../support/record.js';
import { isAtLeast, sharedServer } from '../../support/servers.js';
import { seqs } from '../../support/streams.js';
import { serverWaits, testWorker } from '../consume/test-worker.js';

describe('pausing and resetting a consumer', () => {
  const server = sharedServer({ jetstream: true });

  it('delivers nothing during a pause, without a fault, and goes on after it', async function () {
    if (!isAtLeast(server, '2.11')) this.skip();
    const { nats, js, name, consume, fill, info } = await testWorker(server, 0);
    const messages = record(consume({ heartbeat: 200 }));
    const until = new Date(Date.now() + 3_600_000);
    const paused = await js.consumers.pause(name, 'w', until);
    expect([paused.paused, new Date(paused.pause_until)]).to.eql([true, until]);
    await fill([1]);
    await serverWaits(js, name, 4, 200);
    expect([messages.values, nats.events.values, (await info()).paused]).to.eql([[], [], true]);
    expect((await js.consumers.resume(name, 'w')).paused).to.equal(false);
    await messages.count(1);
  });

  it('delivers again from a sequence, or from the oldest message without an ack', async function () {
    if (!isAtLeast(server, '2.14')) this.skip();
    const { js, name, consume, info } = await testWorker(server, 3);
    const handled = record(consume().pipe(acking(Boolean)));
    await eventually(async () => (await info()).ack_floor.stream_seq === 3);
    expect((await js.consumers.reset(name, 'w', 2)).reset_seq).to.equal(2);
    expect(seqs(await handled.count(5))).to.eql([1, 2, 3, 2, 3]);
    await eventually(async () => (await info()).ack_floor.stream_seq === 3);
    expect((await js.consumers.reset(name, 'w')).reset_seq).to.equal(4);
  });

  it('names a missing consumer or an old server, and refuses bad times and sequences', async () => {
    const { js, name } = await testWorker(server, 0);
    const { consumers } = js;
    const calls = [
      ['2.11', consumers.pause(name, 'none', new Date())],
      ['2.11', consumers.resume(name, 'none')],
      ['2.11', consumers.unpin(name, 'none', 'g')],
      ['2.14', consumers.reset(name, 'none')],
    ].map(async ([since, call]) => {
      expect((await rejection(call)).code).to.equal(isAtLeast(server, since) ? 'CONSUMER_NOT_FOUND' : 'UNSUPPORTED');
    });
    await Promise.all(calls);
    for (const bad of [new Date(NaN), 60_000, undefined]) {
      expect((await rejection(consumers.pause(name, 'w', bad))).code).to.equal('BAD_OPTION');
    }
    for (const bad of [-1, NaN, 1.5])
      expect((await rejection(consumers.reset(name, 'w', bad))).code).to.equal('BAD_OPTION');
  });
});
