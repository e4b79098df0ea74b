// Runs the bottling line's day under kills, and compares what is stored with the calculation.
import { expect } from 'chai';
import { firstValueFrom, skip } from 'rxjs';
import { json } from 'reactive-nats';
import { listJobs } from 'reactive-nats/historian';
import { all } from '../support/streams.js';
import { DAY, END } from './bottling-day.js';
import { stored } from './plants.js';

export const KILLS = Number(process.env.KILLS ?? 4);
export const SEED = Number(process.env.KILL_SEED ?? 1);

const MINUTES = '$WIN.line1.*.windows.head';

export async function publishDay(js, messages) {
  await js.streams.add({ name: 'PLANT', subjects: ['spBv1//0.>', 'gw2.>'] });
  for (let at = 0; at < messages.length; at += 200) {
    await Promise.all(messages.slice(at, at + 200).map(({ subject, data }) => js.publish(subject, data)));
  }
}

/**
 * Starts two copies, which race for the jobs, and kills both after a random number of writes to the minutes. Each round
 * so does a part of the day. It resolves with the share of the minutes that were stored at each kill.
 */
export async function killInRounds({ nats, js }, start, random) {
  const shares = [];
  for (let round = 0; round < KILLS; round++) {
    const copies = [start(), start()];
    const writes = Math.floor((random() * 1200) / KILLS);
    const crashes = copies.map(({ ended }) => ended.then(({ stderr }) => Promise.reject(new Error(stderr))));
    await Promise.race([firstValueFrom(nats.observe(MINUTES).pipe(skip(writes))), ...crashes]);
    for (const { child } of copies) child.kill('SIGKILL');
    await Promise.all(copies.map(({ ended }) => ended));
    const { newest } = (await listJobs(js)).find(({ name }) => name === 'line1');
    shares.push(((newest?.end ?? DAY.from) - DAY.from) / (DAY.to - DAY.from));
  }
  return shares;
}

/** Compares the figures that `expected` has. A record of states is compared whole. */
function expectFigures(actual, expected, place) {
  for (const [key, value] of Object.entries(expected)) {
    const here = `${place}.${key}`;
    if (typeof value === 'number') expect(actual?.[key], here).to.be.closeTo(value, 1e-7);
    else if (typeof value === 'string' || key === 'timeInState') expect(actual?.[key], here).to.deep.equal(value);
    else expectFigures(actual?.[key], value, here);
  }
}

/** `read` gives the windows of a job, within a range if it gets one. */
export async function expectWindows(read, expected) {
  const actual = {
    minutes: await read('line1', DAY),
    hours: await read('line1-hours', DAY),
    shifts: await read('line1-shifts', DAY),
    batches: await read('line1-batches'),
  };
  for (const [name, windows] of Object.entries(actual)) {
    expect(windows.length, name).to.equal(expected[name].length);
    expectFigures(windows, expected[name], name);
  }
}

export function expectAlarms(events, expected) {
  // Once the line has ended, its silence is one more alarm.
  const ofDay = events.filter(({ time }) => time <= END);
  expect(ofDay.map(({ name, type, time }) => ({ name, type, time }))).to.deep.equal(expected.alarms);
}

export async function expectDay(js, expected) {
  await expectWindows((name, range) => stored(js, name, range), expected);
  const messages = await all(js.replay('ALARMS_line1-alarms', { follow: false, codec: json() }));
  const events = messages.map(({ data }) => data);
  expectAlarms(events, expected);
}
