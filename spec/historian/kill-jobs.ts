// The jobs of `kills.spec.ts`, which its worker processes share.
import { calendar, increase, percentile, timeInState } from 'reactive-nats/operators';
import { litmus } from 'reactive-nats/readings';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const made = increase({ rollover: 1000 });
const shifts = calendar({ every: 'day', timeZone: 'Europe/Berlin', at: ['06:00', '14:00', '22:00'] });

/** In each round, every tag has `samples` readings, `step` ms apart. */
export const JOBS = {
  hopping: {
    tags: 100,
    samples: 30,
    step: 10_000,
    windows: { size: 3 * MINUTE, hop: MINUTE, lateness: 5000, reviseFor: 10 * MINUTE, figures: { made } },
  },
  shifts: {
    tags: 100,
    samples: 30,
    step: HOUR,
    windows: { size: shifts, reviseFor: 24 * HOUR, maxHold: 2 * HOUR, figures: { made, states: timeInState() } },
  },
  samples: {
    tags: 100,
    samples: 30,
    step: 10_000,
    windows: { size: MINUTE, dropRepeats: true, staleAfter: 2 * MINUTE, figures: { p90: percentile(90) } },
  },
  wide: {
    tags: 20_000,
    samples: 1,
    step: MINUTE,
    windows: { size: 2 * MINUTE, hop: MINUTE, reviseFor: MINUTE, figures: { made } },
  },
};

export function optionsOf(name) {
  const windows = { ...JOBS[name].windows, onReject() {} };
  return { stream: 'PLANT', filter: `plant.${name}`, format: litmus(), windows, replicas: 3, onError() {} };
}
