import { jetstream as officialJetStream } from '@nats-io/jetstream';
import { expect } from 'chai';
import { acking } from 'reactive-nats/jetstream';
import { officialClient } from '../../support/clients.js';
import { eventually, range, record, rejection, thrown } from '../../support/record.js';
import { isAtLeast, sharedServer } from '../../support/servers.js';
import { all, behindProxy, seqs } from '../../support/streams.js';
import { MS, serverWaits, testWorker } from './test-worker.js';

describe('priority groups', () => {
  const server = sharedServer({ jetstream: true });
  before(function () {
    if (!isAtLeast(server, '2.11')) this.skip();
  });

  async function grouped(policy, config = {}) {
    const worker = await testWorker(server, 0, { priority_groups: ['jobs'], priority_policy: policy, ...config });
    const pulls = (count) => eventually(async () => (await worker.info()).num_waiting === count);
    const work = (options = {}) => record(worker.consume({ group: 'jobs', ...options }).pipe(acking(Boolean)));
    return { ...worker, pulls, work };
  }

  it('overflow: takes only what is beyond minPending', async () => {
    const { fill, info, work } = await grouped('overflow');
    await fill(range(10));
    const overflow = work({ minPending: 5 });
    await eventually(async () => (await info()).ack_floor.stream_seq === 6);
    expect(seqs(await work().count(4))).to.eql([7, 8, 9, 10]);
    expect(seqs(overflow.values)).to.eql(range(6, 1));
  });

  it('overflow: steps in at minAckPending', async () => {
    const { consume, fill, pulls, work } = await grouped('overflow');
    const overflow = work({ minAckPending: 2 });
    const stuck = record(consume({ maxInFlight: 2 }));
    await pulls(2);
    await fill(range(4));
    expect([seqs(await overflow.count(2)), seqs(stuck.values)]).to.eql([
      [3, 4],
      [1, 2],
    ]);
  });

  it('prioritized: serves the lower number while it has credit', async function () {
    if (!isAtLeast(server, '2.12')) this.skip();
    const { consume, fill, pulls } = await grouped('prioritized');
    const far = record(consume({ priority: 9 }));
    await pulls(1);
    const near = record(consume({ priority: 1, maxInFlight: 1 }));
    await pulls(2);
    await fill(range(3));
    expect([seqs(await far.count(2)), seqs(near.values)]).to.eql([[2, 3], [1]]);
  });

  it('pinned: gives one worker everything over many pulls, and the other takes over after unpin', async () => {
    const { nats, js, name, fill, pulls, work, settled } = await grouped('pinned_client');
    const first = work({ maxInFlight: 5 });
    await js.publish(`${name}.x`, 0, { headers: { 'Nats-Pin-Id': 'copied' } });
    await first.count(1);
    const second = work();
    await pulls(2);
    await fill(range(499));
    await settled();
    expect([first.values.length, second.values.length]).to.eql([500, 0]);

    await js.consumers.unpin(name, 'w', 'jobs');
    await fill(range(10));
    await second.count(10);
    second.unsubscribe();
    await js.consumers.unpin(name, 'w', 'jobs');
    await fill([1]);
    await first.count(501);
    expect(nats.events.values).to.eql([]);
  });

  it('pinned: keeps the pin while idle and across a reconnect, and loses it to the official client when it is gone', async () => {
    const { js: direct, name, fill, info, pulls } = await grouped('pinned_client', { priority_timeout: 1500 * MS });
    const { proxy, nats, js } = await behindProxy(server);
    const ours = record(js.consume(name, 'w').pipe(acking(Boolean)));
    await fill([1]);
    await ours.count(1);
    const pin = async () => (await info()).priority_groups[0].pinned_client_id;
    const before = await pin();
    const theirs = [];
    const consumer = await officialJetStream(await officialClient(server)).consumers.get(name, 'w');
    const consuming = await consumer.consume({ group: 'jobs', callback: ({ seq }) => theirs.push(seq) });
    await pulls(2);
    proxy.cut();
    await serverWaits(direct, name, 2, 1500);
    await fill([2]);
    await ours.find(({ seq }) => seq === 2);
    expect([await pin(), theirs]).to.eql([before, []]);
    ours.unsubscribe();
    await nats.flush();
    await fill([3]);
    await eventually(() => theirs.includes(3));
    consuming.stop();
  });

  it('refuses options that are out of range, or that the consumer would ignore', async () => {
    const { js, name, consume } = await grouped('pinned_client');
    for (const options of [
      { priority: 10 },
      { priority: -1 },
      { minPending: 1.5 },
      { minAckPending: Infinity },
      { group: 7 },
    ]) {
      expect(thrown(() => consume(options)).code).to.equal('BAD_OPTION');
    }
    await js.consumers.add(name, { durable_name: 'plain' });
    const reads = [
      ...[{ group: 'other' }, { minPending: 5 }, { minAckPending: 5 }, { priority: 1 }].map(consume),
      js.consume(name, 'plain', { group: 'jobs' }),
    ];
    for (const read of reads) expect((await rejection(all(read))).message).to.match(/priority_(groups|policy)/);
  });
});
