// The options of the job in `d3182f8-job.ts`. They may not change.

/** They are made from the functions of whichever release runs the job. */
export function optionsOf({ sparkplug, increase, timeInState }) {
  const figures = (tag) => {
    if (tag.endsWith('total')) return { made: increase({ rollover: 100 }) };
    return tag.endsWith('mode') ? { states: timeInState() } : undefined;
  };
  return {
    stream: 'PLANT',
    format: sparkplug(),
    windows: { size: 10_000, lateness: 1000, reviseFor: 30_000, figures },
  };
}
