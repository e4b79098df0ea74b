// Real worker processes in a real cluster, killed and paused while they write. Meanwhile their sources are trimmed, one
// job changes its options, one is upgraded from format 1, and one is a roll-up. KILLS=100 is the long form, which takes
// minutes, and KILL_SEED picks other moments.
import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { build } from 'esbuild';
import { defer, firstValueFrom, from, lastValueFrom, retry } from 'rxjs';
import { json } from 'reactive-nats';
import { readWindows } from 'reactive-nats/historian';
import { jetstream, persistTo } from 'reactive-nats/jetstream';
import { mergeWindows } from 'reactive-nats/operators';
import * as saved from '../released/d3182f8-job.js';
import { testClient } from '../support/clients.js';
import { testFolder } from '../support/folders.js';
import { randomFrom } from '../support/random.js';
import { range, record } from '../support/record.js';
import { testCluster } from '../support/servers.js';
import { needsPosixSignals } from '../support/signals.js';
import { all } from '../support/streams.js';
import { cutFrom, lastRevisions, restoreStreams, samplesIn } from './jobs.js';
import { DAYS, JOBS, optionsOf } from './kill-jobs.js';
import { workersOf } from './kill-workers.js';

const NAMES = [...Object.keys(JOBS), 'saved', 'days'];
const KILLS = Number(process.env.KILLS ?? 16);
const SEED = Number(process.env.KILL_SEED ?? 1);
const ROUNDS = Math.ceil(KILLS / NAMES.length);
/** The clocks of Berlin go forward two days later. */
const EPOCH = Date.UTC(2025, 2, 28);
const PER_MESSAGE = 100;
const FORMAT_1 = JSON.parse(readFileSync(new URL('../released/d3182f8-job.json', import.meta.url), 'utf8'));

/** The messages of a round. Some readings are late, bad or sent twice, and one message is poison. */
function messagesOf({ tags, samples, step }, round, random) {
  const entries = range(samples, round * samples).flatMap((sample) =>
    range(tags).flatMap((tag) => {
      // A tag's first reading is punctual, so that one window has every tag.
      const behind = sample > 0 && random() < 0.03 ? Math.floor(random() * Math.min(20, 3 * samples) * step) : 0;
      const value = (sample * (1 + (tag % 7))) % 1000;
      const timestamp = EPOCH + sample * step - behind;
      const entry = { deviceName: 'd', tagName: `t${tag}`, timestamp, value, success: random() > 0.02 };
      return random() < 0.02 ? [entry, entry] : [entry];
    }),
  );
  const count = Math.ceil(entries.length / PER_MESSAGE);
  return ['poison', ...range(count).map((n) => entries.slice(n * PER_MESSAGE, (n + 1) * PER_MESSAGE))];
}

/** Corrections leave with the next window, so this reading closes one. */
function lastMessageOf({ samples, step }) {
  const timestamp = EPOCH + (ROUNDS * samples + (samples === 1 ? 1 : 36)) * step;
  return { deviceName: 'd', tagName: 't0', timestamp, value: 0, success: true };
}

const without = (object, ...names) =>
  Object.fromEntries(Object.entries(object).filter(([key]) => !names.includes(key)));

describe('jobs, with workers that are killed and paused', function () {
  this.timeout(240_000 + 30_000 * ROUNDS);

  it(`store the windows of an undisturbed run, after ${KILLS} times with the seed ${SEED}`, async () => {
    needsPosixSignals();
    const program = join(testFolder({}), 'worker.mjs');
    const entry = fileURLToPath(new URL('kill-worker.ts', import.meta.url));
    const banner = {
      js: "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);",
    };
    // A bundle starts in a fraction of the time.
    await build({ entryPoints: [entry], outfile: program, bundle: true, platform: 'node', format: 'esm', banner });
    const servers = (await testCluster({ jetstream: true })).map((node) => node.url).join();
    const js = jetstream(testClient({ servers, debug: false }), { timeout: 15_000 });
    const patiently = (call) => lastValueFrom(defer(call).pipe(retry({ count: 20, delay: 500 })));
    const read = (name) => all(readWindows(js, name, { follow: false }));

    /** A source, of which this process keeps every message, so that it can be trimmed. */
    async function sourceOf(stream, subject) {
      await patiently(() => js.streams.add({ name: stream, subjects: [subject], num_replicas: 3 }));
      const copy = record(js.replay(stream));
      let count = 0;
      return {
        copy,
        async store(messages, subjectOf = subject, options = {}) {
          await all(from(messages).pipe(persistTo(js, subjectOf, { maxInFlight: 1, ...options })));
          await copy.count((count += messages.length));
        },
        trim: (seq) => patiently(() => js.streams.purge(stream, { seq: Math.min(seq, copy.values.length + 1) })),
      };
    }

    /** The first sequence that a job's checkpoint needs, or 1 if that has just been replaced. */
    async function neededBy(name) {
      const get = (query, options) => patiently(() => js.streams.getMessage(`WINDOWSTATE_${name}`, query, options));
      const stored = await get({ last_by_subj: '$WIN.*.*.state.record' }, { codec: json() });
      const part = stored?.data.checkpoint && (await get(stored.data.checkpoint.first));
      return part ? Number(/"next":(\d+)/.exec(new TextDecoder().decode(part.data))[1]) : 1;
    }

    /** Runs the rounds of one job, and gives a way to wait for what it stores. */
    async function rounds(name, round) {
      const random = randomFrom(100 * SEED + NAMES.indexOf(name));
      const workers = workersOf(program, servers, name, random);
      await firstValueFrom(workers.writes$);
      const reader = record(readWindows(js, name, { follow: true }));
      for (const index of range(ROUNDS)) {
        await Promise.all([round(index, random, workers), workers.disturb(name === 'wide' ? 3000 : 400)]);
      }
      await workers.resumed();
      return (test) => Promise.race([reader.until(test).then(() => reader.values), lastValueFrom(workers.writes$)]);
    }

    async function plantJob(name, afterFeeding) {
      const source = await sourceOf(name.toUpperCase(), `plant.${name}`);
      const followed = await rounds(name, async (index, random, workers) => {
        await source.store(messagesOf(JOBS[name], index, random));
        await source.trim(await neededBy(name));
        await afterFeeding?.({ source, random, workers });
      });
      await source.store([lastMessageOf(JOBS[name])]);
      const expected = await cutFrom(source.copy.values, optionsOf(name));
      expect(expected.length).to.be.at.least(ROUNDS);
      expect(Math.max(...expected.map((window) => Object.keys(window.tags).length))).to.equal(JOBS[name].tags);
      if (JOBS[name].windows.reviseFor) expect(expected.filter(({ revision }) => revision > 0)).not.to.be.empty;
      return { source, expected, followed };
    }

    async function steady(name) {
      const { expected, followed } = await plantJob(name);
      deepStrictEqual(await followed((seen) => seen.length >= expected.length), expected);
      deepStrictEqual(await read(name), lastRevisions(expected));
      return lastRevisions(expected);
    }

    async function evolving() {
      const { expected, followed } = await plantJob('evolving', ({ workers }) => workers.evolve());
      // Without the counter, empty windows are not stored.
      const plain = (windows) =>
        windows
          .filter(samplesIn)
          .map(({ start, tags }) => [start, Object.entries(tags).map(([tag, entry]) => [tag, without(entry, 'made')])]);
      const seen = await followed((seen) => seen.filter(samplesIn).length >= expected.filter(samplesIn).length);
      deepStrictEqual(plain(seen), plain(expected));
      deepStrictEqual(plain(await read('evolving')), plain(expected));
    }

    async function lossy() {
      const trim = ({ source, random }) => source.trim(source.copy.values.length - Math.floor(random() * 40));
      const { source, followed } = await plantJob('lossy', trim);
      const last = lastMessageOf(JOBS.lossy);
      await source.store([{ ...last, timestamp: last.timestamp + 60_000 }]);
      const seen = await followed((seen) => seen.at(-1)?.start === last.timestamp);
      const stored = new Map();
      for (const window of seen) {
        const before = stored.get(window.start);
        if (before) expect(window.revision).to.be.above(before.revision);
        if (before) expect(samplesIn(window)).to.be.at.least(samplesIn(before));
        stored.set(window.start, window);
      }
      deepStrictEqual(await read('lossy'), lastRevisions(seen));
    }

    async function upgraded() {
      const source = await sourceOf('PLANT', 'spBv1.0.>');
      const bytes = { codec: { encode: ({ data }) => data } };
      const store = (messages) => source.store(messages, ({ subject }) => subject, bytes);
      await restoreStreams(js, FORMAT_1.streams, { num_replicas: 3 });
      await store([...saved.checkpointed, ...saved.repeated]);
      await source.trim(saved.checkpointed.length + 1);
      const followed = await rounds('saved', (index) => store(index ? saved.later(index) : saved.unread));
      const expected = lastRevisions(await cutFrom(source.copy.values, optionsOf('saved')));
      await followed((seen) => seen.at(-1)?.start === expected.at(-1).start);
      deepStrictEqual(await read('saved'), expected);
    }

    async function rolledUp() {
      const [shifts, followed] = await Promise.all([steady('shifts'), rounds('days', () => {})]);
      // The last day is still open, unless its last shift has closed.
      const days = await followed((seen) => seen.at(-1)?.end > shifts.at(-3).start);
      expect(new Set(days.map(({ start, revision }) => `${start} ${revision}`)).size).to.equal(days.length);
      expect(days.filter(({ revision }) => revision > 0)).not.to.be.empty;
      const stored = await read('days');
      expect(stored.length).to.be.above(ROUNDS);
      for (const { start, end, tags } of stored) {
        const inputs = shifts.filter((shift) => shift.start >= start && shift.start < end);
        if (inputs[0].start === start) deepStrictEqual(tags, mergeWindows(inputs, DAYS).tags);
      }
    }

    await Promise.all([...['hopping', 'samples', 'wide'].map(steady), evolving(), lossy(), upgraded(), rolledUp()]);
  });
});
