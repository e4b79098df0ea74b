import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import { get as sparkplugCodec } from 'sparkplug-payload';
import { jetstream } from 'reactive-nats/jetstream';
import { readWindows } from 'reactive-nats/historian';
import { calendar, increase } from 'reactive-nats/operators';
import { sparkplug } from 'reactive-nats/readings';
import { connected } from '../support/clients.js';
import { eventually, range } from '../support/record.js';
import { closedLeafLinks, sharedServer, testHubAndLeaf } from '../support/servers.js';
import { all, behindProxy } from '../support/streams.js';
import { rows, seconds, testJob } from './jobs.js';

const windows = { size: 10_000 };

describe('recordWindows, across restarts and workers', function () {
  this.timeout(120_000);
  const server = sharedServer({ jetstream: true });

  it("keeps Sparkplug's aliases, though the birth is no longer in the stream", async () => {
    const job = await testJob(server, { format: sparkplug(), windows }, { subjects: ['spBv1.0.>'] });
    const epoch = Date.UTC(2025, 0, 1);
    function send(type, second, metric) {
      const timestamp = epoch + second * 1000;
      const metrics = [{ alias: 1, type: 'Double', value: second, timestamp, ...metric }];
      const payload = sparkplugCodec('spBv1.0').encodePayload({ timestamp, seq: second, metrics });
      return job.js.publish(`spBv1.0.plant.${type}.edge`, payload);
    }
    await send('NBIRTH', 0, { name: 'level' });
    for (const second of range(14, 1)) await send('NDATA', second);
    const worker = job.start();
    await worker.count(1);
    await job.checkpointed();
    worker.unsubscribe();
    for (const second of range(10, 15)) await send('NDATA', second);
    const expected = await job.expected();
    await job.js.streams.purge(job.stream, { seq: 5 });
    await job.run();
    expect(Object.values(expected[1].tags)[0].count).to.equal(10);
    deepStrictEqual(await job.read(), expected);
  });

  it('reads a bounded stretch again, even of a month', async () => {
    let read = 0;
    const format = { name: 'rows', read: (...args) => ++read && rows.read(...args) };
    const size = calendar({ every: 'month', timeZone: 'UTC' });
    const job = await testJob(server, { format, windows: { size, figures: { made: increase() } } });
    await job.fill(seconds(0, 2000).map((message) => [[...message[0], 'x'.repeat(2000)]]));
    await job.run();
    read = 0;
    await job.fill([[['a', 40 * 86_400_000, 1]]]);
    const stored = await job.run();
    expect(read).to.be.below(150);
    deepStrictEqual(stored, await job.expected());
  });

  it('keeps its state when maxAge has removed every window, and stores none of them again', async () => {
    const job = await testJob(server, { windows, maxAge: 1000 });
    await job.fill(seconds(0, 25));
    await job.run();
    await eventually(async () => !(await job.js.streams.info(job.windowsStream)).state.messages);
    await job.fill(seconds(25, 35));
    deepStrictEqual(await job.run(), (await job.expected()).slice(2));
  });

  it('has one worker work, and hands over at once when that one ends', async () => {
    const job = await testJob(server, { windows });
    await job.fill(seconds(0, 25));
    const workers = [job.start(), job.start()];
    const first = await Promise.race(workers.map((worker) => worker.count(2).then(() => worker)));
    const second = workers.find((worker) => worker !== first);
    await second.standsBy();
    first.unsubscribe();
    await job.fill(seconds(25, 45));
    await second.count(2);
    deepStrictEqual([...first.values, ...second.values], await job.expected());
  });

  it('takes over from a worker that hangs, whose writes come too late', async () => {
    const job = await testJob(server, { windows });
    const { proxy, js } = await behindProxy(server);
    await job.fill(seconds(0, 15));
    const sleeper = job.start({}, js);
    await sleeper.count(1);
    const successor = job.start();
    await successor.standsBy();
    // It still hears of new readings, but what it writes is held up.
    const held = [];
    proxy.toServer = (bytes) => {
      held.push(bytes);
      return '';
    };
    await job.fill(seconds(15, 35));
    await successor.count(2);
    expect(Buffer.concat(held).toString()).to.contain('.windows.head');
    proxy.toServer = (bytes) => Buffer.concat([...held.splice(0), bytes]);
    await sleeper.standsBy();
    await job.fill(seconds(35, 45));
    await successor.count(3);
    deepStrictEqual([...sleeper.values, ...successor.values], await job.expected());
    const heads = await job.messages('head');
    expect(heads).to.have.length(4);
  });

  it('emits a window once whose ack was lost', async () => {
    const job = await testJob(server, { windows });
    const { proxy, js } = await behindProxy(server);
    const worker = job.start({}, js);
    await worker.reaches(0);
    proxy.toServer = (bytes) => {
      if (bytes.includes('.windows.head')) proxy.toClient = () => '';
      return bytes;
    };
    await job.fill(seconds(0, 25));
    await eventually(async () => (await job.read()).length);
    proxy.toServer = proxy.toClient = (bytes) => bytes;
    proxy.cut();
    deepStrictEqual(await worker.count(2), await job.expected());
  });

  it("closes a window by the server's clock, and a later run repeats that decision", async () => {
    const options = { windows: { size: 1000, idleTimeout: 300, reviseFor: 5000, maxSkew: Infinity } };
    const job = await testJob(server, options);
    // Other subjects keep the stream busy, and many tags make checkpoints rare.
    const filter = `${job.stream}.x`;
    const tags = range(2000).map((n) => `tag${n}`);
    await job.fill(seconds(0, 1, tags));
    await job.fill([1, 2], () => 'other');
    const worker = job.start({ filter });
    const [closed] = await worker.count(1);
    worker.unsubscribe();
    expect(closed).to.include({ start: 0, partial: false, revision: 0 });
    await job.fill([[['tag0', 500, 5]], [['tag0', 60_000, 5]]]);
    const later = await job.run({ filter });
    expect([later[0].start, later[0].revision, later[0].tags.tag0.count]).to.eql([0, 1, 2]);
  });

  it('repeats a stored silence even where the stored times do not show it', async () => {
    const job = await testJob(server, { windows: { size: 3_600_000, idleTimeout: 600_000, onReject() {} } });
    await job.run();
    await job.fill([[['a', 0, 1]], [['a', 1, 2]], [['a', 4_000_000, 3]]]);
    const { subject, data } = await eventually(async () => {
      const stored = await job.storedRecord();
      return !stored.data.worker && stored;
    });
    // What a worker leaves behind that saw the server's clock an hour ahead, before that was set back.
    await job.js.publish(subject, { ...data, silences: [{ after: 1, time: Date.now() + 3_700_000 }] });
    expect((await job.run()).map(({ tags }) => tags.a.count)).to.eql([1]);
  });

  it('does not take a backlog for silence', async () => {
    const job = await testJob(server, { windows: { size: 10_000, idleTimeout: 60_000 } });
    await job.fill(seconds(0, 505));
    deepStrictEqual(await job.run(), await job.expected());
  });

  it('completes when the client drains, and gives the lease back', async () => {
    const job = await testJob(server, { windows });
    const nats = await connected(server);
    const worker = job.start({}, jetstream(nats));
    await worker.reaches(0);
    await nats.drain();
    await worker.completion();
    await eventually(async () => (await job.storedRecord()).data.worker === null);
  });

  it("runs through a leaf node against the hub's domain, and waits out a cut uplink", async () => {
    const { hub, leaf, uplink } = await testHubAndLeaf();
    const job = await testJob(hub, { windows: { size: 1000 } });
    const js = jetstream(await connected(leaf, { debug: false }), { domain: 'hub', timeout: 2000 });
    const tags = range(15_000).map((n) => `tag${n}`);
    await job.fill(seconds(0, 2, tags));
    const worker = job.start({}, js);
    await worker.count(1);
    expect(closedLeafLinks(leaf)).to.equal(0);
    uplink.cut();
    await job.fill(seconds(2, 3, tags));
    await worker.count(2);
    deepStrictEqual(await all(readWindows(js, job.name, { follow: false, from: 0 })), await job.expected());
    expect(closedLeafLinks(leaf)).to.equal(1);
  });
});
