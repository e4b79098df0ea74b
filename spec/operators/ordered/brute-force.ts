// What derived tags, runs and alarms must be, worked out the slow way from the sorted readings.
// Times are whole milliseconds.
import { figuresEntry } from '../windows/brute-force-readings.js';

/** Follows the clock through the arrivals. Returns the accepted readings in order of time, and the others. */
export function admit(arrivals, { lateness, maxSkew }) {
  const accepted = [];
  const rejects = [];
  let greatest = -Infinity;
  for (const reading of arrivals) {
    if (reading.time - reading.received > maxSkew) rejects.push(['future', reading]);
    else if (reading.time < Math.min(greatest, reading.received) - lateness) rejects.push(['late', reading]);
    else {
      accepted.push(reading);
      greatest = Math.max(greatest, reading.time);
    }
  }
  return { sorted: accepted.toSorted((a, b) => a.time - b.time), rejects };
}

/** Each rule over the whole of time, and then the next. */
export function derived(sorted, rules, { maxHold = Infinity }) {
  const made = [];
  for (const [tag, { from, value: compute }] of Object.entries(rules)) {
    const inputs = [...sorted, ...made].filter((reading) => from.includes(reading.tag));
    for (const time of new Set(inputs.map((reading) => reading.time).sort((a, b) => a - b))) {
      const known = from.map((input) => inputs.findLast((reading) => reading.tag === input && reading.time <= time));
      const isKnown = known.every((reading) => reading?.good && time < reading.time + maxHold);
      const result = isKnown ? compute(...known.map(({ value }) => value)) : NaN;
      const good = typeof result === 'boolean' || Number.isFinite(result);
      made.push({ tag, time, value: good ? result : null, good });
    }
  }
  return made.toSorted((a, b) => a.time - b.time);
}

export function runs(sorted, options) {
  const { by, maxHold = Infinity } = options;
  const seen = sorted.at(-1)?.time;
  const changes = sorted
    .filter(({ tag, good }) => tag === by && good)
    .filter(({ value }, at, all) => !at || String(value) !== String(all[at - 1].value));
  return changes.flatMap(({ time: start, value }, at) => {
    const partial = at === changes.length - 1;
    const end = partial ? seen : changes[at + 1].time;
    if (start === end && !partial) return [];
    const counted = sorted.filter(({ time }) => partial || time < end);
    const tags = {};
    for (const tag of new Set(counted.map((reading) => reading.tag))) {
      const all = counted.filter((reading) => reading.tag === tag);
      const inside = all.filter(({ time }) => time >= start);
      const known = Array.from({ length: end - start }, (_, ms) => {
        const held = all.findLast(({ time }) => time <= start + ms);
        return held?.good && start + ms < held.time + maxHold ? held : undefined;
      });
      const entry = figuresEntry({ start, end, all, fresh: all, inside, known }, options);
      delete entry.own;
      if (!options.holdsSamples) delete entry.p30;
      const bad = inside.filter(({ good }) => !good).length;
      tags[tag] = { ...entry, bad, coverage: known.filter(Boolean).length / known.length || 0 };
    }
    return [{ start, end, partial, label: String(value), tags }];
  });
}

/** One rule, millisecond by millisecond. */
export function alarmEvents(sorted, rule) {
  const { name, tag, above, below, silentFor } = rule;
  const sign = above === undefined ? -1 : 1;
  const own = sorted.filter((reading) => reading.tag === tag);
  const counts = ({ good, value }) => good && (!!silentFor || !Number.isNaN(Number(value)));
  const isBeyond = (reading) => counts(reading) && sign * reading.value > sign * (above ?? below);
  const clears = (reading) =>
    counts(reading) && (silentFor || sign * reading.value <= sign * (rule.clearAt ?? above ?? below));
  const events = [];
  const isRaised = () => events.at(-1)?.type === 'raised';
  const add = (type, time, past) => events.push({ name, tag, type, time, value: past.findLast(counts).value });

  function raiseIfLasted(time, past) {
    const begins = silentFor ? past.findLast(counts) : past[past.findLastIndex((reading) => !isBeyond(reading)) + 1];
    if (!isRaised() && time - begins?.time >= (silentFor ?? rule.for ?? 0)) add('raised', time, past);
  }

  for (let time = 0; time <= sorted.at(-1)?.time; time++) {
    const past = own.filter((reading) => reading.time < time);
    raiseIfLasted(time, past);
    for (const reading of own.filter((each) => each.time === time)) {
      past.push(reading);
      if (isRaised() && clears(reading)) add('cleared', time, past);
      raiseIfLasted(time, past);
    }
  }
  return events;
}
