/**
 * What collectWindows must give, worked out the slow way: every window is tried against every sample.
 * Samples are `[tag, time, value]`, with times between -100 and 400.
 */
export function bruteForce(samples, { size, hop, offset, lateness, emitEmpty, staleAfter = Infinity }) {
  const windows = [];
  for (let start = offset - 200 * hop; start < 500; start += hop) windows.push({ start, end: start + size, held: [] });
  const late = [];
  let greatest = -Infinity;
  for (const sample of samples) {
    const open = windows.filter(({ end }) => end > greatest - lateness);
    const closedEnd = open[0].end - hop;
    if (sample[1] < open[0].start && sample[1] < closedEnd) late.push(sample);
    else for (const window of open) window.held.push(sample);
    greatest = Math.max(greatest, sample[1]);
  }

  const all = windows.map(({ start, end, held }) => {
    const sorted = held.toSorted((a, b) => a[1] - b[1]);
    const tags = {};
    for (const tag of new Set(sorted.map(([name]) => name))) {
      const own = sorted
        .filter(([name, time]) => name === tag && time < end)
        .map(([, time, value]) => ({ time, value }));
      const inside = own.filter(({ time }) => time >= start);
      const previous = own.findLast(({ time }) => time < start && start - time < staleAfter);
      if (!inside.length && !(previous && Math.min(end, greatest) - previous.time < staleAfter)) continue;
      tags[tag] = { times: inside.map(({ time }) => time), values: inside.map(({ value }) => value), previous };
    }
    return { start, end, partial: end > greatest - lateness, tags };
  });
  const busy = ({ tags }) => Object.values(tags).some(({ times }) => times.length);
  const first = windows.findIndex(({ end, held }) => held.some(([, time]) => time < end));
  const wanted = all.filter((window, index) => (emitEmpty ? index >= first && window.start <= greatest : busy(window)));
  return { windows: wanted, late };
}

/** The figures of aggregateWindows, from a tag's samples at whole milliseconds. */
export function figuresOf({ times, values, previous }, start, end) {
  const meanOf = (numbers) => numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
  const mean = meanOf(values);
  const held = [];
  for (let time = previous ? start : times[0]; time < end; time++) {
    held.push(values[times.findLastIndex((at) => at <= time)] ?? previous.value);
  }
  return {
    count: values.length,
    sum: values.length && mean * values.length,
    mean,
    min: values.length ? Math.min(...values) : NaN,
    max: values.length ? Math.max(...values) : NaN,
    stddev: Math.sqrt(meanOf(values.map((value) => (value - mean) ** 2))),
    first: values[0] ?? NaN,
    last: values.at(-1) ?? NaN,
    latest: values.length ? { time: times.at(-1), value: values.at(-1) } : previous,
    timeWeightedMean: meanOf(held),
  };
}
