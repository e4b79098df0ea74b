import type { Cancel, Clock } from './clock.js';

export interface Timed {
  readonly timeout: number;
  deadline: number;
}

/**
 * Deadlines without a timer for each. Those with the same timeout fall due in the order in which they were
 * added, so each timeout in use needs one queue and one timer.
 */
export class Deadlines<T extends Timed> {
  readonly #queues = new Map<number, { items: Set<T>; cancel: Cancel }>();
  readonly #clock: Clock;
  readonly #expired: (item: T) => void;

  /** `expired` must delete the item. */
  constructor(clock: Clock, expired: (item: T) => void) {
    this.#clock = clock;
    this.#expired = expired;
  }

  add(item: T): void {
    item.deadline = this.#clock.now() + item.timeout;
    const queue = this.#queues.get(item.timeout);
    if (queue) queue.items.add(item);
    else this.#queues.set(item.timeout, { items: new Set([item]), cancel: this.#arm(item, item.timeout) });
  }

  delete(item: T): void {
    const queue = this.#queues.get(item.timeout);
    if (!queue?.items.delete(item) || queue.items.size) return;
    queue.cancel();
    this.#queues.delete(item.timeout);
  }

  #arm({ timeout, deadline }: T, delay: number): Cancel {
    return this.#clock.after(delay, () => {
      // A timer may fire a fraction early.
      const now = Math.max(this.#clock.now(), deadline);
      const queue = this.#queues.get(timeout)!;
      for (const item of queue.items) {
        if (item.deadline > now) {
          queue.cancel = this.#arm(item, item.deadline - now);
          return;
        }
        this.#expired(item);
      }
    });
  }
}
