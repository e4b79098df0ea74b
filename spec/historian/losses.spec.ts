import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import { take } from 'rxjs';
import { recordWindows } from 'reactive-nats/historian';
import { eventually, range, rejection } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { rows, seconds, testJob } from './jobs.js';

const windows = { size: 10_000, reviseFor: 60_000 };
const parse = (text) => JSON.parse(text);
const lastOf = (list) => list.at(-1);
const countsOf = (stored) => stored.map(({ tags }) => tags.a.count);

/** Rewrites a job's small windows as format 1 has them, and takes the count of messages out of its record. */
async function dropCounts({ js, windowsStream, messages, storedRecord }) {
  for (const { seq, subject, data } of await messages('head')) {
    const [head, rows] = new TextDecoder().decode(data).split('\n').map(parse);
    const { source, newest, settled } = head;
    const [start, end, rejected, revision] = head.windows[0];
    const lines = [{ format: 1, start, end, rejected, revision, source, newest, settled, parts: 0 }, rows.map(lastOf)];
    await js.streams.deleteMessage(windowsStream, seq);
    await js.publish(subject, lines.map((line) => JSON.stringify(line)).join('\n'));
  }
  await eventually(async () => (await storedRecord()).data.worker === null);
  const { subject, data } = await storedRecord();
  await js.publish(subject, { ...data, reached: null });
}

describe('a job whose source loses messages in the middle', function () {
  this.timeout(120_000);
  const server = sharedServer({ jetstream: true });

  /** A job that has stored two windows from 25 messages. Its checkpoint is at the first of those. */
  async function stoppedJob(isFiltered, config) {
    const job = await testJob(server, { windows }, config);
    if (isFiltered) job.options.filter = `${job.stream}.x`;
    await job.fill(seconds(0, 25));
    const before = await all(recordWindows(job.js, job.name, job.options).pipe(take(2)));
    const remove = (...seqs) => Promise.all(seqs.map((seq) => job.js.streams.deleteMessage(job.stream, seq)));
    return { ...job, before, remove, gaps: () => job.nats.events.ofType('gap') };
  }

  async function expectMissed(job) {
    expect(await rejection(job.run())).to.include({ code: 'EVENTS_MISSED', option: 'acceptTrimmed' });
    deepStrictEqual(await job.read(), job.before);
  }

  for (const isFiltered of [false, true]) {
    it(`keeps a stored window whose readings are gone, ${isFiltered ? 'with' : 'without'} a filter`, async () => {
      const job = await stoppedJob(isFiltered);
      await job.remove(4, 5);
      // As many late readings as were lost, so that the window's count would not show the loss.
      await job.fill([[['a', 1, 1]], [['a', 2, 1]], [['b', 1, 1]], [['b', 2, 1]], ...seconds(25, 35)]);
      await expectMissed(job);

      expect(countsOf(await job.run({ acceptTrimmed: true }))).to.eql([10]);
      expect(job.gaps()).to.have.length(1);
      deepStrictEqual((await job.read()).slice(0, 2), job.before);
    });
  }

  it('sees a hole that it has yet to read, without a filter', async () => {
    const job = await stoppedJob(false);
    await job.fill(seconds(25, 45));
    await job.remove(28);
    await expectMissed(job);
    expect(countsOf(await job.run({ acceptTrimmed: true }))).to.eql([9, 10]);
  });

  it('sees a hole at the end of the stream', async () => {
    const job = await stoppedJob(false);
    await job.fill(seconds(25, 27));
    await job.remove(26, 27);
    await expectMissed(job);
  });

  it('takes corrections again after a hole that touched no stored window', async () => {
    const job = await stoppedJob(false);
    await job.fill([...seconds(25, 29), [['a', 1, 1]], ...seconds(29, 35)]);
    await job.remove(28);
    await job.run({ acceptTrimmed: true });
    expect(countsOf(await job.read())).to.eql([11, 10, 9]);
  });

  it('has no proof of a hole that it has yet to read, with a filter, nor takes other subjects for one', async () => {
    const job = await stoppedJob(true);
    await job.fill(range(5), () => 'other');
    await job.fill(seconds(25, 35));
    await job.remove(27, 33);
    expect(countsOf(await job.run())).to.eql([9]);
    expect(job.gaps()).to.eql([]);
  });

  it('has proof, with a filter, where it had read without storing a window', async () => {
    const job = await testJob(server, { windows });
    job.options.filter = `${job.stream}.x`;
    // Many tags make checkpoints rare.
    const tags = range(10_000).map((n) => `tag${n}`);
    await job.fill(seconds(0, 1, tags));
    const worker = job.start();
    await eventually(async () => (await job.storedRecord().catch(() => null))?.data.checkpoint?.parts > 1);
    await job.fill(seconds(1, 5));
    await eventually(async () => (await job.storedRecord()).data.reached.source === 5);
    worker.unsubscribe();
    await job.js.streams.deleteMessage(job.stream, 3);
    expect((await rejection(job.run())).code).to.equal('EVENTS_MISSED');
  });

  it('does not replace a window of format 1, which has no count of messages, by a smaller one', async () => {
    const job = await stoppedJob(true);
    await dropCounts(job);
    await job.remove(4, 5);
    await job.fill([[['a', 1, 1]], ...seconds(25, 35)]);
    await expectMissed(job);
    await job.run({ acceptTrimmed: true });
    expect(countsOf(await job.read())).to.eql([10, 10, 10]);
  });

  it('takes a smaller window of format 1 for no loss if the source is whole', async () => {
    const job = await stoppedJob(true);
    await dropCounts(job);
    await job.fill(seconds(25, 35));
    // As when a release no longer takes a field for a tag.
    const format = { ...rows, read: (message, context) => rows.read(message, context).slice(0, 1) };
    expect(countsOf(await job.run({ format }))).to.eql([10]);
    deepStrictEqual((await job.read()).slice(0, 2), job.before);
    expect(job.gaps()).to.eql([]);
  });

  it('begins with what a stream has that already has holes, and says so once', async () => {
    const job = await testJob(server, { windows });
    await job.fill(seconds(0, 25));
    await job.js.streams.deleteMessage(job.stream, 15);
    await all(recordWindows(job.js, job.name, job.options).pipe(take(1)));
    await job.run();
    expect(countsOf(await job.read())).to.eql([10, 9]);
    expect(job.nats.events.ofType('gap')).to.have.length(1);
  });

  it('warns of a limit for each subject, and stops when that has taken readings', async () => {
    const job = await testJob(server, { windows }, { max_msgs_per_subject: 30 });
    await job.fill([[['quiet', 0, 1]]], () => 'quiet');
    await job.fill(seconds(0, 25));
    job.before = await all(recordWindows(job.js, job.name, job.options).pipe(take(2)));
    expect(job.warnings).to.have.length(1);
    expect(job.warnings[0]).to.contain('max_msgs_per_subject').and.contain(job.stream);
    await job.fill(seconds(25, 85));
    await expectMissed(job);
  });
});

describe('a replay that closes windows later than the run before it', function () {
  this.timeout(120_000);
  const server = sharedServer({ jetstream: true });

  it('revises those that are still open to corrections, and none that readers take for final', async () => {
    const job = await testJob(server, { windows: { size: 1000, reviseFor: 2000, emitEmpty: true, onReject() {} } });
    // The first run's clock gets ahead, as one of format 1 could.
    const ahead = { ...rows, read: (...args) => rows.read(...args).map((each) => ({ ...each, time: each.time * 9 })) };
    await job.fill(seconds(0, 2));
    await all(recordWindows(job.js, job.name, { ...job.options, format: ahead }).pipe(take(9)));
    await job.fill(seconds(2, 12));
    await job.run();
    const stored = await job.read();
    expect(stored.map(({ start }) => start / 1000)).to.eql(range(11));
    expect(countsOf(stored)).to.eql([1, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1]);
  });
});
