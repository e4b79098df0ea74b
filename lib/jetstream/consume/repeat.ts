import type { Cancel, Clock } from '../../engine/clock.js';
import { MAX_DELAY } from '../../errors/checks.js';

export const RENEWALS_PER_ACK_WAIT = 3;

/** Runs `task` again and again. The interval, in milliseconds, is asked for each time. */
export function repeat(clock: Clock, interval: () => number, task: () => void): Cancel {
  let cancel: Cancel;
  function schedule(): void {
    cancel = clock.after(Math.min(interval(), MAX_DELAY), () => {
      schedule();
      task();
    });
  }
  schedule();
  return () => cancel();
}
