import type { Clock } from '../engine/clock.js';
import type { StoreProgress } from './store-types.js';

/** A view shows progress after so many more messages, or milliseconds. A short catch-up shows none. */
const MESSAGES = 1000;
const PAUSE = 250;

/** Decides which steps of a catch-up are worth a view. */
export class ProgressMeter {
  shown: StoreProgress | undefined;

  #last: { done: number; at: number } | undefined;

  constructor(private readonly clock: Clock) {}

  /** Call it for each message. It returns whether `shown` has changed. */
  update({ done, left }: { done: number; left: number }): boolean {
    const at = this.clock.now();
    const last = (this.#last ??= { done: done - 1, at });
    if (done - last.done < MESSAGES && at - last.at < PAUSE) return false;
    this.#last = { done, at };
    this.shown = { done, total: done + left };
    return true;
  }

  reset(): void {
    this.shown = this.#last = undefined;
  }
}
