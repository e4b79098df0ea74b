// What windows of readings must be, worked out the slow way: millisecond by millisecond, from the sorted readings.
// Times are whole milliseconds.

const isNumeric = ({ good, value }) => good && !Number.isNaN(Number(value));
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const isRepeat = (a, b) => a.time === b.time && a.good === b.good && (!a.good || a.value === b.value);

/** Every window that times from 0 to 400 can touch. */
function gridOf({ size, hop = size, offset = 0 }) {
  const windows = [];
  for (let start = offset - 400 * hop; start < 600; start += hop) windows.push({ start, end: start + size });
  return windows;
}

/**
 * Follows the clock through the arrivals. Returns those that are accepted, each with the `horizon` at its arrival,
 * the rejected ones, and where the watermark ends.
 */
export function admit(arrivals, options) {
  const { size, hop = size, lateness, reviseFor = 0, maxSkew, dropRepeats } = options;
  const windows = gridOf(options);
  const accepted = [];
  const rejects = [];
  let greatest = -Infinity;
  let received = -Infinity;
  const watermark = () => Math.min(greatest, received) - lateness;
  for (const reading of arrivals) {
    received = Math.max(received, reading.received);
    const horizon = watermark() - reviseFor;
    const own = accepted.filter(({ tag }) => tag === reading.tag).toSorted((a, b) => a.time - b.time);
    const remembered = own.filter((other) => other.time >= horizon || other === own.at(-1));
    const first = windows.find(({ end }) => end > horizon);
    if (reading.time - received > maxSkew) rejects.push(['future', reading]);
    else if (dropRepeats && remembered.some((other) => isRepeat(other, reading))) continue;
    else if (reading.time < Math.min(first.start, first.end - hop)) rejects.push(['late', reading]);
    else {
      accepted.push({ ...reading, horizon });
      greatest = Math.max(greatest, reading.time);
    }
  }
  return { accepted, rejects, watermark: watermark() };
}

/** The windows of the accepted readings. `entryOf` gets all that is known of one tag in one window. */
export function sortedWindows({ accepted, watermark }, options, entryOf) {
  const { staleAfter = Infinity, maxHold = Infinity, emitEmpty } = options;
  const sorted = accepted.toSorted((a, b) => a.time - b.time);
  const seen = sorted.at(-1)?.time;
  const wanted = gridOf(options).filter(({ start, end }) =>
    emitEmpty ? end > sorted[0]?.time && start <= seen : sorted.some(({ time }) => time >= start && time < end),
  );
  return wanted.map(({ start, end }) => {
    const tags = {};
    for (const tag of new Set(sorted.map((reading) => reading.tag))) {
      const all = sorted.filter((reading) => reading.tag === tag && reading.time < end && reading.horizon < end);
      const inside = all.filter(({ time }) => time >= start);
      if (!inside.length && !(Math.min(end, seen) - all.at(-1)?.time < staleAfter)) continue;
      const fresh = all.filter(({ time }) => start - time < staleAfter);
      const known = Array.from({ length: end - start }, (_, ms) => {
        const held = fresh.findLast(({ time }) => time <= start + ms);
        return held?.good && start + ms < Math.min(held.time + maxHold, seen) ? held : undefined;
      });
      const quality = {
        bad: inside.filter(({ good }) => !good).length,
        coverage: known.filter(Boolean).length / known.length,
      };
      tags[tag] = { ...entryOf({ start, end, all, fresh, inside, known }, options), ...quality };
    }
    return { start, end, partial: end > watermark, tags };
  });
}

export function samplesEntry({ start, fresh, inside, known }) {
  const good = inside.filter((reading) => reading.good);
  const previous = fresh.findLast((reading) => reading.good && reading.time < start);
  const gaps = [];
  known.forEach((held, ms) => {
    if (held) return;
    if (ms > 0 && !known[ms - 1]) gaps.at(-1)[1]++;
    else gaps.push([start + ms, start + ms + 1]);
  });
  return {
    times: good.map(({ time }) => time),
    values: good.map(({ value }) => value),
    previous: previous && { time: previous.time, value: previous.value },
    gaps,
  };
}

export function figuresEntry({ start, end, all, fresh, inside, known }, { staleAfter = Infinity, counter }) {
  const numbersOf = (readings) => readings.filter(isNumeric).map(({ time, value }) => ({ time, value: Number(value) }));
  const values = numbersOf(inside).map(({ value }) => value);
  const held = numbersOf(known.filter(Boolean)).map(({ value }) => value);
  const mean = sum(values) / values.length;
  const states = {};
  for (const { value } of known.filter(Boolean)) states[value] = (states[value] ?? 0) + 1;
  const ranked = values.toSorted((a, b) => a - b);
  const rank = 0.3 * (values.length - 1);
  const previous = numbersOf(fresh).findLast(({ time }) => time < start);
  return {
    count: values.length,
    sum: sum(values),
    mean,
    min: ranked[0] ?? NaN,
    max: ranked.at(-1) ?? NaN,
    stddev: Math.sqrt(sum(values.map((value) => (value - mean) ** 2)) / values.length),
    first: values[0] ?? NaN,
    last: values.at(-1) ?? NaN,
    latest: numbersOf(fresh).at(-1),
    timeWeightedMean: sum(held) / held.length,
    gained: gainOf(numbersOf(all), start, counter, staleAfter),
    net: changeOf(numbersOf(all), start, staleAfter),
    states,
    p30: ranked[Math.floor(rank)] * (1 - (rank % 1)) + ranked[Math.ceil(rank)] * (rank % 1),
    own: { times: numbersOf(inside).map(({ time }) => time), values, previous, start, end },
  };
}

function gainOf(numbers, start, { rollover, tolerance = 0, maxRate = Infinity }, staleAfter) {
  let total = 0;
  let level, beforeFall;
  numbers.forEach(({ time, value }, index) => {
    const last = numbers[index - 1];
    if (!last || time - last.time >= staleAfter) return ([level, beforeFall] = [value]);
    if (value < level && level - value <= tolerance) return;
    const fits = (gain, since = last.time) => maxRate === Infinity || gain <= (maxRate * (time - since)) / 1000 + 1e-12;
    let gain = 0;
    if (value < level) {
      gain = [...(rollover ? [rollover - level + value] : []), value].find((each) => fits(each)) ?? 0;
      beforeFall = { time: last.time, level };
    } else if (fits(value - level)) {
      gain = value - level;
    } else if (value >= beforeFall?.level && fits(value - beforeFall.level, beforeFall.time)) {
      [gain, beforeFall] = [value - beforeFall.level];
    }
    if (time >= start) total += gain;
    level = value;
  });
  return total;
}

function changeOf(numbers, start, staleAfter) {
  const counts = ({ time }, index) => index && time >= start && time - numbers[index - 1].time < staleAfter;
  return sum(numbers.map((number, index) => (counts(number, index) ? number.value - numbers[index - 1].value : 0)));
}
