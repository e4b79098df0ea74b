import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import { nuid } from 'nuid';
import { Subject, take } from 'rxjs';
import { readWindows, recordRollup } from 'reactive-nats/historian';
import { increase, mergeWindows, percentile, timeInState } from 'reactive-nats/operators';
import { range, record, rejection, thrown } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { seconds, testJob } from './jobs.js';

const size = 10_000;
const figures = { made: increase({ rollover: 23 }), states: timeInState() };
const tagsOf = (windows) => windows.map(({ start, end, tags }) => ({ start, end, tags }));

describe('recordRollup', function () {
  this.timeout(120_000);
  const server = sharedServer({ jetstream: true });

  function rollupOf(job, base = {}) {
    const name = nuid.next();
    const options = { of: job.name, size, figures, onWarning() {}, ...base };
    const windows$ = (changes) => recordRollup(job.js, name, { ...options, ...changes });

    /** Runs a worker until it has caught up, and gives what it stored. */
    async function run(changes) {
      const live = new Subject();
      const isLive = record(live);
      const worker = record(windows$({ onProgress: ({ state }) => state === 'live' && live.next(true), ...changes }));
      await Promise.race([isLive.count(1), worker.until(() => false)]);
      worker.unsubscribe();
      return worker.values;
    }

    async function expected() {
      const inputs = await all(readWindows(job.js, options.of, { follow: false }));
      const whole = range(Math.floor(inputs.at(-1).end / options.size)).map((index) =>
        inputs.filter(({ start }) => Math.floor(start / options.size) === index),
      );
      return tagsOf(whole.filter((each) => each.length).map((each) => mergeWindows(each, { figures })));
    }

    return { name, windows$, run, expected, read: () => all(readWindows(job.js, name, { follow: false })) };
  }

  it('stores the merged windows of a job, without what cannot be merged', async () => {
    const job = await testJob(server, { windows: { size: 1000, figures: { ...figures, median: percentile(50) } } });
    await job.fill(seconds(0, 35));
    await job.run();
    const rollup = rollupOf(job);
    const stored = await rollup.run();
    deepStrictEqual(tagsOf(stored), await rollup.expected());
    deepStrictEqual(await rollup.read(), stored);
    expect(stored).to.have.length(3);
    expect(stored[0].tags.a).to.include({ count: 10, made: 63 }).and.not.have.property('median');
  });

  it('revises a window once for the corrections of one commit, across a restart', async () => {
    const job = await testJob(server, { windows: { size: 1000, reviseFor: 30_000, figures } });
    const rollup = rollupOf(job);
    await job.fill(seconds(0, 25));
    await job.run();
    await rollup.run();
    await job.fill([[['late', 2500, 4]], ...seconds(25, 27)]);
    await job.run();
    const revised = await rollup.run();
    expect(revised.map(({ start, revision }) => [start, revision])).to.eql([
      [0, 1],
      [10_000, 1],
    ]);
    deepStrictEqual(tagsOf(await rollup.read()), await rollup.expected());
  });

  it('goes on from checkpoints in the middle of a commit', async () => {
    const job = await testJob(server, { windows: { size: 1000, reviseFor: 1000, figures } });
    const tags = range(200).map((n) => `Ölpumpe ${n}`);
    await job.fill(
      seconds(0, 60, tags).flatMap((message, at) => [message, [[tags[at], Math.max(0, at - 1) * 1000, 3]]]),
    );
    await job.run();
    const undisturbed = await rollupOf(job, { size: 2000 }).run();
    const rollup = rollupOf(job, { size: 2000 });
    const stored = [];
    while (stored.length < undisturbed.length) {
      stored.push(...(await all(rollup.windows$().pipe(take(Math.min(7, undisturbed.length - stored.length))))));
    }
    deepStrictEqual(stored, undisturbed);
    deepStrictEqual(tagsOf(await rollup.read()), await rollup.expected());
  });

  it('waits for a job that has never run, and can be rolled up itself', async () => {
    const job = await testJob(server, { windows: { size: 1000, figures } });
    const tens = rollupOf(job);
    const twenties = rollupOf(job, { of: tens.name, size: 20_000 });
    const [, worker] = [tens, twenties].map((each) => record(each.windows$()));
    await job.nats.events.find(({ type }) => type === 'retrying');
    await job.fill(seconds(0, 45));
    job.start();
    deepStrictEqual(tagsOf(await worker.count(2)), await twenties.expected());
  });

  it('begins with the oldest whole window, and stops if windows that it needs have expired', async () => {
    const job = await testJob(server, { windows: { size: 1000, figures } });
    const tags = range(100).map((n) => `tag${n}`);
    await job.fill(seconds(0, 15, tags));
    await job.run();
    await job.js.streams.purge(job.windowsStream, { seq: 5 });
    const rollup = rollupOf(job);
    expect((await rollup.run())[0].tags.tag0).to.include({ count: 9, coverage: 0.9 });

    await job.fill(seconds(15, 35, tags));
    await job.run();
    await job.js.streams.purge(job.windowsStream, { seq: (await job.messages('head'))[23].seq + 2 });
    expect((await rejection(rollup.run())).code).to.equal('EVENTS_MISSED');
    const before = await rollup.read();
    await rollup.run({ acceptTrimmed: true });
    const stored = await rollup.read();
    deepStrictEqual(stored[0], before[0]);
    expect(stored.at(-1).tags.tag0).to.include({ count: 5 });
  });

  it('gains a figure with evolve, but no other size', async () => {
    const job = await testJob(server, { windows: { size: 1000, figures } });
    await job.fill(seconds(0, 11));
    await job.run();
    const rollup = rollupOf(job, { evolve: true });
    await rollup.run({ figures: undefined });
    await job.fill(seconds(11, 25));
    await job.run();
    await rollup.run();
    expect((await rollup.read()).map(({ tags }) => tags.a.made)).to.eql([undefined, 70]);
    expect(await rejection(rollup.run({ size: 20_000 }))).to.deep.include({ code: 'BAD_RESUME', changed: ['size'] });
  });

  it('refuses windows that straddle its edges, and bad options at the call', async () => {
    const job = await testJob(server, { windows: { size: 3000 } });
    await job.fill(seconds(0, 15));
    await job.run();
    expect((await rejection(rollupOf(job).run())).code).to.equal('BAD_OPTION');
    for (const options of [undefined, { size }, { of: 'hours', size }, { of: 'a' }, { of: 'a', size, maxAge: 1 }]) {
      expect(thrown(() => recordRollup(job.js, 'hours', options)).code).to.equal('BAD_OPTION');
    }
  });
});
