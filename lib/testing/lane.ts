import { setTimeout as sleep } from 'node:timers/promises';

/** Under a limit, bytes pass in slices that take this many milliseconds each, so that they arrive steadily. */
const SLICE_TIME = 10;
/** Timers fire late. Up to this many milliseconds are made up for, so that the average rate holds. */
const CATCH_UP = 30;

/** One direction of a proxy. All connections take turns on it, as they would on one cable. */
export class Lane {
  #bytesPerSecond = Infinity;
  /** When the slices that have been admitted so far will have passed. */
  #busyUntil = 0;
  #stalled = false;
  #waiting: (() => void)[] = [];

  /** The most bytes to ask {@link admit} for at once. */
  get sliceSize(): number {
    return Math.ceil((this.#bytesPerSecond * SLICE_TIME) / 1000);
  }

  limit(bytesPerSecond: number): void {
    this.#bytesPerSecond = bytesPerSecond;
  }

  stall(): void {
    this.#stalled = true;
  }

  resume(): void {
    this.#stalled = false;
    for (const wake of this.#waiting.splice(0)) wake();
  }

  /** Resolves when `size` bytes may pass. */
  async admit(size: number): Promise<void> {
    if (this.#bytesPerSecond < Infinity) {
      const now = performance.now();
      this.#busyUntil = Math.max(this.#busyUntil, now - CATCH_UP) + (size / this.#bytesPerSecond) * 1000;
      if (this.#busyUntil > now) await sleep(this.#busyUntil - now);
    }
    while (this.#stalled) await new Promise<void>((wake) => this.#waiting.push(wake));
  }
}
