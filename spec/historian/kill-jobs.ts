// The jobs of `kills.spec.ts`, which its worker processes share.
import { recordRollup, recordWindows } from 'reactive-nats/historian';
import { calendar, increase, percentile, timeInState } from 'reactive-nats/operators';
import { litmus, sparkplug } from 'reactive-nats/readings';
import { optionsOf as savedOptions } from '../released/d3182f8-job-options.js';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const made = increase({ rollover: 1000 });
const shifts = calendar({ every: 'day', timeZone: 'Europe/Berlin', at: ['06:00', '14:00', '22:00'] });
const minutely = { tags: 100, samples: 30, step: 10_000 };

/** In each round, every tag has `samples` readings, `step` ms apart. */
export const JOBS = {
  hopping: {
    ...minutely,
    windows: { size: 3 * MINUTE, hop: MINUTE, lateness: 5000, reviseFor: 10 * MINUTE, figures: { made } },
  },
  shifts: {
    tags: 100,
    samples: 30,
    step: HOUR,
    windows: { size: shifts, reviseFor: 24 * HOUR, maxHold: 2 * HOUR, figures: { made, states: timeInState() } },
  },
  samples: {
    ...minutely,
    windows: { size: MINUTE, dropRepeats: true, staleAfter: 2 * MINUTE, figures: { p90: percentile(90) } },
  },
  wide: {
    tags: 20_000,
    samples: 1,
    step: MINUTE,
    windows: { size: 2 * MINUTE, hop: MINUTE, reviseFor: MINUTE, figures: { made } },
  },
  /** Every other version lacks the counter. */
  evolving: { ...minutely, windows: { size: 2 * MINUTE, lateness: 4 * MINUTE, figures: { made } } },
  /** Its source loses readings that it needs. */
  lossy: { ...minutely, windows: { size: MINUTE, reviseFor: 10 * MINUTE } },
};

/** The roll-up of `shifts`. */
export const DAYS = {
  of: 'shifts',
  size: calendar({ every: 'day', timeZone: 'Europe/Berlin', at: ['06:00'] }),
  figures: JOBS.shifts.windows.figures,
};

export function optionsOf(name, version = 1) {
  if (name === 'saved') return savedOptions({ sparkplug, increase, timeInState });
  const windows = { ...JOBS[name].windows, onReject() {} };
  if (version % 2 === 0) windows.figures = undefined;
  const source = {
    stream: name.toUpperCase(),
    filter: `plant.${name}`,
    format: litmus(),
    onError() {},
    onWarning() {},
  };
  return { ...source, windows, version, evolve: name === 'evolving', acceptTrimmed: name === 'lossy' };
}

export function runJob(js, name, version) {
  return name === 'days' ? recordRollup(js, name, DAYS) : recordWindows(js, name, optionsOf(name, version));
}
