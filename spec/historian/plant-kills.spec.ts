// Real worker processes of each kind of job, killed, paused and replaced by a new version while they write. KILLS and
// KILL_SEED are as in `kills.spec.ts`.
import { deepStrictEqual } from 'node:assert';
import { setTimeout as delay } from 'node:timers/promises';
import { expect } from 'chai';
import { firstValueFrom, lastValueFrom } from 'rxjs';
import { readWindows } from 'reactive-nats/historian';
import { jetstream } from 'reactive-nats/jetstream';
import { built } from '../support/built.js';
import { connected } from '../support/clients.js';
import { randomFrom } from '../support/random.js';
import { eventually, range } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { needsPosixSignals } from '../support/signals.js';
import { all } from '../support/streams.js';
import { workersOf } from './kill-workers.js';
import { plantJobs } from './plant-options.js';
import { expectedAlarms, expectedWindows, plantSeconds, storedAlarms } from './plant.js';

const JOBS = plantJobs('PLANT');
const ROUNDS = Math.ceil(Number(process.env.KILLS ?? 9) / Object.keys(JOBS).length);
const SEED = Number(process.env.KILL_SEED ?? 1);

describe('windows with tags, runs and alarms, with workers that are killed and paused', function () {
  this.timeout(120_000 + 30_000 * ROUNDS);

  it(`store what the operators give, after ${ROUNDS} times each with the seed ${SEED}`, async () => {
    needsPosixSignals();
    const server = await testServer({ jetstream: true });
    const js = jetstream(await connected(server, { debug: false }));
    await js.streams.add({ name: 'PLANT', subjects: ['plant'] });
    const program = built('spec/historian/plant-worker.ts');
    const jobs = Object.keys(JOBS).map((name, at) => workersOf(program, server.url, name, randomFrom(100 * SEED + at)));
    await Promise.all(jobs.map(({ writes$ }) => firstValueFrom(writes$)));
    const failure = Promise.race(jobs.map(({ writes$ }) => lastValueFrom(writes$)));

    async function disturb(workers) {
      for (const round of range(ROUNDS)) {
        await workers.disturb(30);
        if (round % 3 === 1) workers.evolve();
      }
      await workers.resumed();
    }

    // The plant sends, and a page acknowledges, for as long as workers are disturbed.
    let isDisturbed = true;
    const disturbing = Promise.race([failure, Promise.all(jobs.map(disturb))]).finally(() => (isDisturbed = false));
    const random = randomFrom(SEED);
    let seconds = 0;
    for (; isDisturbed; seconds++) {
      await js.publish('plant', plantSeconds(seconds, seconds + 1, random)[0]);
      await js.publish('alarms.alarms.hot.ack', { type: 'acknowledged' });
      await delay(20);
    }
    await disturbing;

    for (const [name, options] of Object.entries(JOBS)) {
      const expected = await (options.rules ? expectedAlarms : expectedWindows)(js, options);
      const read = () => (options.rules ? storedAlarms(js, name) : all(readWindows(js, name, { follow: false })));
      await Promise.race([failure, eventually(async () => (await read()).length >= expected.length)]);
      expect(expected.length).to.be.above(seconds / 10);
      deepStrictEqual(await read(), expected);
    }
    const { state } = await js.streams.info('ALARMS_alarms', { subjects_filter: 'alarms.alarms.hot.ack' });
    expect(Object.values(state.subjects)).to.eql([seconds]);
  });
});
