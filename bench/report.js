export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The median of each figure over several runs. */
export const typical = (runs) =>
  Object.fromEntries(Object.keys(runs[0]).map((key) => [key, median(runs.map((run) => run[key]))]));

export const figure = (value) => Number(value.toPrecision(3)).toLocaleString('en');
export const range = (spread) => spread.map((value) => value.toFixed(2)).join(' to ');

function describeRun({ cpu, rate, peak, held }) {
  return held === undefined
    ? `${figure(cpu)} µs, ${figure(rate)}/s, peak ${figure(peak)} MiB`
    : `${held.toFixed(1)} MiB held`;
}

/** A result as lines for a terminal. */
export function describe({ name, ratio, spread, ours, official, small, large, times, figures, latency }) {
  if (figures)
    return [name, ...Object.entries(figures).map(([what, value]) => `${what}: ${figure(value)}`)].join('\n    ');
  if (times)
    return `${name}\n    ${Object.entries(times)
      .map(([what, time]) => `${what}: ${figure(time)} ms`)
      .join('; ')}`;
  if (small) return `${name}\n    from     ${describeRun(small)}\n    to       ${describeRun(large)}`;
  const side = (run) =>
    describeRun(run) + (latency ? `, median ${figure(run.median)} µs, p99 ${figure(run.p99)} µs` : '');
  return `${name}: ${ratio.toFixed(2)}x (${range(spread)})\n    official ${side(official)}\n    compared ${side(ours)}`;
}
