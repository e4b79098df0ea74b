import type { SchedulerLike } from 'rxjs';
import type { Reading } from '../../readings/index.js';
import type { Notes } from '../notes.js';

/** A reading that is younger than this came at once, and one that is older than that is a backlog, not a batch. */
const LEAST_AGE = 1000;
const GREATEST_AGE = 15_000;

/**
 * Options that make windows wait for devices that send batches, where a window cannot be corrected afterwards.
 *
 * The windows' clock never passes the present. So the present is set back by the age of the oldest reading that a batch
 * has had, and the next batch finds its windows still open. Punctual readings alone make nothing wait.
 */
export function waitForBatches(
  notes: Notes,
  scheduler: SchedulerLike,
): { received(reading: Reading): number; scheduler: SchedulerLike } {
  let wait = 0;
  return {
    received({ time, received }) {
      const age = received - time;
      if (age > Math.max(wait, LEAST_AGE) && age <= GREATEST_AGE) {
        wait = age;
        notes.once(
          'batches',
          'Some readings come seconds late, so windows wait for them. --lateness sets a fixed wait.',
        );
      }
      return received - wait;
    },
    scheduler: { now: () => scheduler.now() - wait, schedule: scheduler.schedule.bind(scheduler) },
  };
}
