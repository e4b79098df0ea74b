// Real worker processes in a real cluster, killed and paused while they write. KILLS=100 is the long form, which takes
// minutes, and KILL_SEED picks other moments.
import { deepStrictEqual } from 'node:assert';
import { fork } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { build } from 'esbuild';
import { defer, firstValueFrom, from, lastValueFrom, retry, Subject, take, takeUntil, timer } from 'rxjs';
import { readWindows } from 'reactive-nats/historian';
import { jetstream, persistTo } from 'reactive-nats/jetstream';
import { afterTest } from '../support/cleanup.js';
import { testClient } from '../support/clients.js';
import { testFolder } from '../support/folders.js';
import { randomFrom } from '../support/random.js';
import { range, record } from '../support/record.js';
import { testCluster } from '../support/servers.js';
import { needsPosixSignals } from '../support/signals.js';
import { all } from '../support/streams.js';
import { lastRevisions, undisturbed } from './jobs.js';
import { JOBS, optionsOf } from './kill-jobs.js';

const KILLS = Number(process.env.KILLS ?? 8);
const SEED = Number(process.env.KILL_SEED ?? 1);
const ROUNDS = Math.ceil(KILLS / Object.keys(JOBS).length);
/** The clocks of Berlin go forward two days later. */
const EPOCH = Date.UTC(2025, 2, 28);
const PER_MESSAGE = 100;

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

/** The worker processes of one job. `writes$` tells which of them writes, and errors if one ends by itself. */
function workersOf(program, servers, name) {
  const writes$ = new Subject();
  /** What these had told before they were killed or paused may still arrive. */
  const stopped = new Set();

  function start() {
    const child = fork(program, [servers, name], { execArgv: [] });
    child.on('message', () => stopped.has(child) || writes$.next(child));
    child.on('exit', (code) => code !== null && writes$.error(new Error(`A worker of ${name} ended with ${code}`)));
    afterTest(() => child.kill('SIGKILL'));
  }

  function stop(child, signal) {
    stopped.add(child);
    expect(child.kill(signal), `${signal} reaches a worker of ${name}`).to.equal(true);
  }

  function replace(child) {
    stop(child, 'SIGKILL');
    start();
  }

  async function pause(child, time) {
    stop(child, 'SIGSTOP');
    await delay(time);
    stopped.delete(child);
    child.kill('SIGCONT');
  }

  start();
  start();
  return { writes$, replace, pause };
}

describe('recordWindows, with workers that are killed and paused', function () {
  this.timeout(120_000 + 30_000 * ROUNDS);

  it(`stores the windows of an undisturbed run, after ${KILLS} times with the seed ${SEED}`, async () => {
    needsPosixSignals();
    const program = join(testFolder({}), 'worker.mjs');
    const entry = fileURLToPath(new URL('kill-worker.ts', import.meta.url));
    // A bundle starts in a fraction of the time.
    await build({ entryPoints: [entry], outfile: program, bundle: true, platform: 'node', format: 'esm' });
    const servers = (await testCluster({ jetstream: true })).map((node) => node.url).join();
    const js = jetstream(testClient({ servers, debug: false }), { timeout: 15_000 });
    const add = () => js.streams.add({ name: 'PLANT', subjects: ['plant.*'], num_replicas: 3 });
    await lastValueFrom(defer(add).pipe(retry({ count: 20, delay: 500 })));

    async function disturb(name, seed) {
      const random = randomFrom(seed);
      const { writes$, replace, pause } = workersOf(program, servers, name);
      const store = (messages) =>
        lastValueFrom(from(messages).pipe(persistTo(js, `plant.${name}`, { maxInFlight: 1 })));
      await firstValueFrom(writes$);
      const reader = record(readWindows(js, name, { follow: true }));
      const pauses = [];

      for (const round of range(ROUNDS)) {
        const feeding = store(messagesOf(JOBS[name], round, random));
        const [writes, patience, kind, length] = range(4).map(random);
        const victim = await firstValueFrom(writes$);
        const enough = Math.ceil(writes * (name === 'wide' ? 100 : 20));
        await all(writes$.pipe(take(enough), takeUntil(timer(patience * 2000))));
        if (kind < 0.5) replace(victim);
        // Most pauses outlast the lease.
        else pauses.push(pause(victim, 2000 + length * 8000));
        await feeding;
      }
      await Promise.all(pauses);

      // Corrections leave with the next window, so the last reading closes one.
      const { tags, samples, step, windows } = JOBS[name];
      const timestamp = EPOCH + (ROUNDS * samples + (name === 'wide' ? 1 : 12)) * step;
      await store([{ deviceName: 'd', tagName: 't0', timestamp, value: 0, success: true }]);
      const expected = await undisturbed(js, optionsOf(name));
      await Promise.race([reader.count(expected.length), lastValueFrom(writes$)]);
      expect(expected.length).to.be.at.least(ROUNDS);
      expect(Math.max(...expected.map((window) => Object.keys(window.tags).length))).to.equal(tags);
      if (windows.reviseFor) expect(expected.filter(({ revision }) => revision > 0)).not.to.be.empty;
      deepStrictEqual(reader.values, expected);
      deepStrictEqual(await all(readWindows(js, name, { follow: false })), lastRevisions(expected));
    }

    await Promise.all(Object.keys(JOBS).map((name, index) => disturb(name, 100 * SEED + index)));
  });
});
