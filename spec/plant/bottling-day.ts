// The demo's bottling line on the day on which Berlin's clocks go back, and what its plant file must make of that.
// The figures are calculated from what happened on the line, by brute force, and with nothing from the library.
import { bottlingLine, STEP } from '../../demos/plant/bottling-line.js';
import { FillerGateway, pasteurizerMessages } from '../../demos/plant/gateways.js';
import { randomFrom } from '../support/random.js';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
/** 22:00, 06:00, 14:00 and 22:00 in Berlin. The night shift has nine hours. */
const EDGES = ['2025-10-25T20:00Z', '2025-10-26T05:00Z', '2025-10-26T13:00Z', '2025-10-26T21:00Z'].map(Date.parse);
export const DAY = { from: EDGES[0], to: EDGES[3] };
const START = DAY.from - HOUR;
/** The line runs on until the day's last windows have closed, and is then steady for longer than `lateness`. */
export const END = DAY.to + 10 * MINUTE;
const STEADY_FROM = END - 5 * MINUTE;

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const mean = (numbers) => sum(numbers) / numbers.length;

function momentsOf(random) {
  const moments = [];
  for (const moment of bottlingLine(START, random)) {
    if (moment.time > END) return moments;
    const steady = { ...moments.at(-1), time: moment.time, pasteurizer: { temp: 62, volts: 400, amps: 8 } };
    moments.push(moment.time < STEADY_FROM ? moment : steady);
  }
}

/** The pasteurizer's messages take up to 25 s, so they come out of order. */
function messagesOf(moments, random) {
  const filler = new FillerGateway();
  const arrivals = moments.flatMap((moment) => [
    ...filler.messagesAt(moment).map((message) => ({ message, at: moment.time })),
    ...pasteurizerMessages(moment).map((message) => ({ message, at: moment.time + random() * 25_000 })),
  ]);
  return arrivals.sort((a, b) => a.at - b.at).map(({ message }) => message);
}

/** Each step of time, with the values that are known during it. The temperature is known for a minute. */
function stepsOf(moments) {
  let heard;
  return moments.map((moment, at) => {
    if (moment.pasteurizer) heard = moment;
    const { temp, volts, amps } = heard?.pasteurizer ?? {};
    return {
      ...moment,
      gained: moment.filled - moments[Math.max(0, at - 1)].filled,
      temp: heard && moment.time - heard.time < MINUTE ? temp : undefined,
      power: heard && (volts * amps) / 1000,
    };
  });
}

function analog(steps, name) {
  const sent = steps.filter(({ pasteurizer }) => pasteurizer).map((step) => step[name]);
  const known = steps.flatMap((step) => step[name] ?? []);
  return {
    count: sent.length,
    coverage: known.length / steps.length,
    ...(sent.length && { mean: mean(sent), min: Math.min(...sent), max: Math.max(...sent) }),
    ...(known.length && { timeWeightedMean: mean(known) }),
  };
}

function windowOf(allSteps, start, end) {
  const steps = allSteps.slice((start - START) / STEP, (end - START) / STEP);
  const timeInState = {};
  for (const { mode } of steps) timeInState[mode] = (timeInState[mode] ?? 0) + STEP;
  const bottles = { increase: sum(steps.map(({ gained }) => gained)) };
  return {
    start,
    end,
    tags: { bottles, state: { timeInState }, temp: analog(steps, 'temp'), power: analog(steps, 'power') },
  };
}

/** Over 68 °C for 30 s until it is back at 66 °C, and no temperature for two minutes. */
function alarmsOf(moments) {
  const sent = moments.flatMap(({ time, pasteurizer }) => (pasteurizer ? { time, temp: pasteurizer.temp } : []));
  const events = [];
  let isHot = false;
  for (const [at, { time, temp }] of sent.entries()) {
    const next30s = sent.slice(at, at + 3).filter((later) => later.time < time + 30_000);
    if (!isHot && next30s.every((later) => later.temp > 68)) {
      isHot = true;
      events.push({ name: 'hot', type: 'raised', time: time + 30_000 });
    } else if (isHot && temp <= 66) {
      isHot = false;
      events.push({ name: 'hot', type: 'cleared', time });
    }
    if (sent[at + 1]?.time - time >= 2 * MINUTE) {
      events.push({ name: 'pasteurizer-silent', type: 'raised', time: time + 2 * MINUTE });
      events.push({ name: 'pasteurizer-silent', type: 'cleared', time: sent[at + 1].time });
    }
  }
  return events.sort((a, b) => a.time - b.time);
}

/** The messages of the day, and of some time around it. Expected windows have only the figures that are calculated. */
export function bottlingDay(seed) {
  const random = randomFrom(seed);
  const moments = momentsOf(random);
  const steps = stepsOf(moments);
  const between = (edges) => edges.slice(1).map((end, at) => windowOf(steps, edges[at], end));
  const every = (size) => Array.from({ length: (DAY.to - DAY.from) / size + 1 }, (_, at) => DAY.from + at * size);
  const lots = moments.filter(({ lot }, at) => lot !== moments[at - 1]?.lot);

  return {
    messages: messagesOf(moments, random),
    expected: {
      minutes: between(every(MINUTE)),
      hours: between(every(HOUR)),
      shifts: between(EDGES),
      batches: between(lots.map(({ time }) => time)).map((run, at) => ({ ...run, label: lots[at].lot })),
      alarms: alarmsOf(moments),
    },
  };
}
