// Runs the bottling line's day under kills, and compares what is stored with the calculation.
import { expect } from 'chai';
import { firstValueFrom, skip } from 'rxjs';
import { listJobs } from 'reactive-nats/historian';
import { all } from '../support/streams.js';
import { DAY } from './bottling-day.js';
import { polled, stored } from './plants.js';

export const KILLS = Number(process.env.KILLS ?? 4);
export const SEED = Number(process.env.KILL_SEED ?? 1);

const MINUTES = '$WIN.line1.*.windows.head';

export async function publishDay(js, messages) {
  await js.streams.add({ name: 'PLANT', subjects: ['spBv1//0.>', 'gw2.>'] });
  for (let at = 0; at < messages.length; at += 200) {
    await Promise.all(messages.slice(at, at + 200).map(({ subject, data }) => js.publish(subject, data)));
  }
}

/** Resolves once the job has stored up to this time. */
export function storedUpTo(js, name, time) {
  return polled(async () => (await listJobs(js)).find((job) => job.name === name)?.newest?.end >= time);
}

/**
 * Starts two copies, which race for the jobs, and kills both after a random number of writes to the minutes. Each round
 * so does a part of the day. It resolves with the share of the minutes that were stored at each kill.
 */
export async function killInRounds({ nats, js }, start, random, onKill = async () => {}) {
  const shares = [];
  for (let round = 0; round < KILLS; round++) {
    const copies = [start(), start()];
    const writes = Math.floor((random() * 1200) / KILLS);
    const crashes = copies.map(({ ended }) => ended.then(({ stderr }) => Promise.reject(new Error(stderr))));
    await Promise.race([firstValueFrom(nats.observe(MINUTES).pipe(skip(writes))), ...crashes]);
    for (const { child } of copies) child.kill('SIGKILL');
    await Promise.all([onKill(), ...copies.map(({ ended }) => ended)]);
    const { newest } = (await listJobs(js)).find(({ name }) => name === 'line1');
    shares.push(((newest?.end ?? DAY.from) - DAY.from) / (DAY.to - DAY.from));
  }
  return shares;
}

/** Compares the figures that `expected` has. A record of states is compared whole. */
export function expectFigures(actual, expected, place) {
  for (const [key, value] of Object.entries(expected)) {
    const here = `${place}.${key}`;
    if (typeof value === 'number') expect(actual?.[key], here).to.be.closeTo(value, 1e-7);
    else if (typeof value === 'string' || key === 'timeInState') expect(actual?.[key], here).to.deep.equal(value);
    else expectFigures(actual?.[key], value, here);
  }
}

export async function expectDay(js, expected) {
  const actual = {
    minutes: await stored(js, 'line1', DAY),
    hours: await stored(js, 'line1-hours', DAY),
    shifts: await stored(js, 'line1-shifts', DAY),
    batches: await stored(js, 'line1-batches'),
  };
  for (const [name, windows] of Object.entries(actual)) {
    expect(windows.length, name).to.equal(expected[name].length);
    expectFigures(windows, expected[name], name);
  }

  const messages = await all(js.replay('ALARMS_line1-alarms', { follow: false }));
  // Once the line has ended, its silence is one more alarm.
  const events = messages.map(({ data }) => JSON.parse(Buffer.from(data).toString()));
  const ofDay = events.filter(({ time }) => time <= DAY.to + 600_000);
  expect(ofDay.map(({ name, type, time }) => ({ name, type, time }))).to.deep.equal(expected.alarms);
}
