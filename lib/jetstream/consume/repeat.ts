import type { Cancel, Clock } from '../../engine/clock.js';
import { MAX_DELAY } from '../../errors/checks.js';

export const RENEWALS_PER_ACK_WAIT = 3;

/** Runs `task` every `interval` milliseconds. */
export function repeat(clock: Clock, interval: number, task: () => void): Cancel {
  let cancel = clock.after(Math.min(interval, MAX_DELAY), tick);
  function tick(): void {
    cancel = clock.after(Math.min(interval, MAX_DELAY), tick);
    task();
  }
  return () => cancel();
}
