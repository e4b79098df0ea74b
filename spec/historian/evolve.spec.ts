import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import { take } from 'rxjs';
import { recordRollup, recordWindows } from 'reactive-nats/historian';
import { increase, timeInState } from 'reactive-nats/operators';
import { holdFrom } from '../support/hold-from.js';
import { eventually, range, rejection } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { all, behindProxy } from '../support/streams.js';
import { rows, seconds, testJob, undisturbed } from './jobs.js';

const size = 10_000;
const made = increase();
/** A counter that gains 3 a second, and a state. */
const counting = (first, end) =>
  range(end - first, first).map((second) => [
    ['a', second * 1000, 3 * second],
    ['mode', second * 1000, second % 4 ? 'run' : 'idle'],
  ]);

describe('a job with evolve', function () {
  this.timeout(120_000);
  const server = sharedServer({ jetstream: true });

  /** A job that has stored two windows, and has a checkpoint in the middle of the third. */
  async function stoppedJob(windows = {}, base = {}) {
    const job = await testJob(server, { windows: { size, ...windows }, evolve: true, ...base });
    await job.fill(counting(0, 25));
    const worker = job.start();
    await worker.reaches(25);
    await job.checkpointed();
    worker.unsubscribe();
    const evolved = (changes, others) => ({ windows: { size, onReject() {}, ...changes }, ...others });
    return { ...job, before: await job.read(), evolved };
  }

  for (const reviseFor of [undefined, 60_000]) {
    it(`gains a counter, also in the open window, with reviseFor ${reviseFor}`, async () => {
      const job = await stoppedJob({ reviseFor });
      await job.fill(counting(25, 45));
      const options = job.evolved({ reviseFor, figures: { made } });
      const expected = await undisturbed(job.js, { ...job.options, ...options });
      await job.js.streams.purge(job.stream, { seq: 26 });
      expect((await job.run(options)).map(({ tags }) => tags.a.made)).to.eql([30, 30]);
      deepStrictEqual(await job.read(), [...job.before, ...expected.slice(2)]);
      expect(job.warnings).to.have.length(1);
      expect(job.warnings[0]).to.contain('figures was not set');
    });
  }

  it('rejects a late reading that its checkpoint has gathered for a stored window', async () => {
    const job = await stoppedJob({ reviseFor: 60_000 });
    await job.fill([[['a', 1500, 7]]]);
    const { first } = (await job.storedRecord()).data.checkpoint;
    const worker = job.start();
    await worker.reaches(26);
    await eventually(async () => (await job.storedRecord()).data.checkpoint.first > first);
    worker.unsubscribe();
    await job.js.streams.purge(job.stream, { seq: 27 });

    await job.fill(counting(25, 35));
    const rejected = [];
    const onReject = ({ tag, time, value }, reason) => rejected.push([tag, time, value, reason]);
    const stored = await job.run(job.evolved({ reviseFor: 60_000, lateness: 1000, onReject }));
    expect(rejected).to.eql([['a', 1500, 7, 'late']]);
    expect(stored.map(({ start }) => start)).to.eql([20_000]);
  });

  it('knows no state from before it kept them, and makes none up', async () => {
    const job = await stoppedJob({ reviseFor: 60_000 });
    await job.fill(counting(25, 45));
    const stored = await job.run(job.evolved({ reviseFor: 60_000, figures: { states: timeInState() } }));
    expect(stored.map(({ tags }) => tags.mode.states)).to.eql([
      { run: 4000, idle: 1000 },
      { run: 8000, idle: 2000 },
    ]);
  });

  const changes = {
    'loses a figure': [{ figures: { made } }, {}],
    'gives a name to another kind of figure': [{ figures: { x: timeInState() } }, { figures: { x: made } }],
    'gains reviseFor': [{}, { reviseFor: 60_000 }],
    'loses reviseFor': [{ reviseFor: 60_000 }, {}],
    'waits longer': [{}, { lateness: 4000 }],
    'waits less': [{ lateness: 4000 }, {}],
    'drops repeats, and holds values less long': [{}, { dropRepeats: true, maxHold: 5000, staleAfter: 60_000 }],
  };
  for (const [what, [was, is]] of Object.entries(changes)) {
    it(`goes on as if it had always had its options, when it ${what}`, async () => {
      const job = await stoppedJob(was);
      await job.fill(counting(25, 55));
      const options = job.evolved(is);
      await job.run(options);
      const expected = await undisturbed(job.js, { ...job.options, ...options });
      deepStrictEqual(await job.read(), [...job.before, ...expected.slice(2)]);
    });
  }

  it('rejects late readings for the windows that were stored, and corrects later ones', async () => {
    const job = await stoppedJob({ reviseFor: 60_000 });
    await job.fill([...counting(25, 35), [['a', 15_500, 1]], [['a', 25_500, 1]], ...counting(35, 45)]);
    const rejected = [];
    await job.run(job.evolved({ reviseFor: 120_000, onReject: ({ time }, reason) => rejected.push([time, reason]) }));
    expect(rejected).to.eql([[15_500, 'late']]);
    expect((await job.read()).map(({ tags }) => tags.a.count)).to.eql([10, 10, 11, 10]);
  });

  it('keeps the windows that were stored after its checkpoint, though a replay now gives others', async () => {
    const job = await testJob(server, { windows: { size, reviseFor: 60_000 }, evolve: true });
    await job.fill(counting(0, 35));
    const before = await all(recordWindows(job.js, job.name, job.options).pipe(take(2)));
    const options = { windows: { size, lateness: 3000, reviseFor: 60_000, figures: { made } } };
    // The second run must know that from what the first has stored.
    const idle = job.start(options);
    await eventually(() => job.warnings.length);
    idle.unsubscribe();
    await job.run(options);
    const stored = await job.read();
    deepStrictEqual(stored.slice(0, 2), before);
    expect(stored[2].tags.a.made).to.equal(30);
  });

  it('keeps the state of its format, unless that is another', async () => {
    const numbered = (name) => ({
      name,
      initial: () => ({ seen: 0 }),
      read: (message, context) => [{ ...rows.read(message, context)[0], value: ++context.state.seen }],
    });
    const job = await stoppedJob({}, { format: numbered('one') });
    await job.fill(counting(25, 31));
    expect((await job.run({ version: 2 }))[0].tags.a.last).to.equal(30);
    await job.checkpointed();
    await job.fill(counting(31, 41));
    expect((await job.run({ format: numbered('two') })).at(-1).tags.a.last).to.be.at.most(15);
  });

  it('reads other subjects, and takes no narrower filter for a loss', async () => {
    const job = await testJob(server, { windows: { size }, evolve: true });
    const subjectOf = ([[tag]]) => tag;
    const both = (first, end) => [...seconds(first, end)].flatMap((message) => message.map((row) => [row]));
    await job.fill(both(0, 25), subjectOf);
    await all(recordWindows(job.js, job.name, { ...job.options, filter: `${job.stream}.*` }).pipe(take(2)));
    await job.fill(both(25, 35), subjectOf);
    expect(Object.keys((await job.run({ filter: `${job.stream}.a` }))[0].tags)).to.eql(['a']);
  });

  it('gets past a limit on tags with staleAfter', async () => {
    const job = await testJob(server, { windows: { size, maxTags: 40 }, evolve: true });
    await job.fill(range(100).map((second) => [[`order${second}`, second * 1000, 1]]));
    expect(await rejection(job.run())).to.include({ code: 'LIMIT', option: 'maxTags' });
    await job.run({ windows: { size, maxTags: 40, staleAfter: 5000 } });
    expect(await job.read()).to.have.length(9);
  });

  it('refuses another stream, size, hop, offset or kind, and names evolve only where that helps', async () => {
    const job = await stoppedJob();
    const other = await testJob(server, {});
    const fixed = { stream: { stream: other.stream }, size: job.evolved({ size: 5000 }) };
    Object.assign(fixed, { hop: job.evolved({ hop: 5000 }), offset: job.evolved({ offset: 1, lateness: 1 }) });
    for (const [name, options] of Object.entries(fixed)) {
      const error = await rejection(job.run(options));
      expect(error).to.deep.include({ code: 'BAD_RESUME', changed: [name] });
      expect(error).not.to.have.property('option');
    }
    const refusal = await rejection(job.run({ evolve: false, version: 2 }));
    expect(refusal).to.deep.include({ code: 'BAD_RESUME', changed: ['version'], option: 'evolve' });

    await other.run({ windows: { size } });
    const rollup = await rejection(all(recordRollup(job.js, job.name, { of: other.name, size, evolve: true })));
    expect(rollup.message).to.contain('a job for windows');
  });

  it('takes over at once, and ends the workers that have the old options', async () => {
    const job = await stoppedJob();
    const worker = job.start();
    await worker.reaches(25);
    const standby = job.start();
    await standby.standsBy();
    const successors = [job.start({ version: 2 }), job.start({ version: 2 })];
    for (const each of [worker, standby]) {
      expect(await each.failure()).to.include({ code: 'BAD_RESUME', isTakenOver: true });
    }
    await job.fill(counting(25, 35));
    await Promise.race(successors.map((each) => each.count(1)));
    expect(job.warnings).to.have.length(1);
    deepStrictEqual(await job.read(), await job.expected());
  });

  it('leaves the job as it was if a worker dies before the change is stored', async () => {
    const job = await stoppedJob({ reviseFor: 60_000 });
    await job.fill([[['a', 1, 1]], ...counting(25, 35)]);
    const { proxy, js } = await behindProxy(server);
    const hold = holdFrom(proxy, '.state.checkpoint.');
    const worker = job.start(job.evolved({ figures: { made } }), js);
    await hold.reached();
    worker.unsubscribe();
    await job.run({ evolve: false });
    expect((await job.read())[0]).to.include({ revision: 1 });
  });
});
