import { BehaviorSubject, filter, firstValueFrom } from 'rxjs';
import type { Cancel } from '../engine/clock.js';
import type { Connection } from '../engine/connection.js';

/** Counts work in progress, which the client's `drain()` waits for. */
export class Tally {
  readonly #count = new BehaviorSubject(0);

  constructor(readonly connection: Connection) {}

  /** Returns the function to call, once, when the work has ended. */
  add(): Cancel {
    const release = this.connection.hold();
    this.#count.next(this.#count.value + 1);
    return () => {
      this.#count.next(this.#count.value - 1);
      release();
    };
  }

  async idle(): Promise<void> {
    await firstValueFrom(this.#count.pipe(filter((count) => count === 0)));
  }
}
