import type { Cancel } from './clock.js';

/** Counts what a drain waits for: requests, handlers and pipelines that are held open. */
export class Work {
  #count = 0;
  #onIdle: (() => void) | undefined;

  get count(): number {
    return this.#count;
  }

  /** Adds one piece of work, and returns its release. */
  hold(): Cancel {
    let held = true;
    this.#count++;
    return () => {
      if (!held) return;
      held = false;
      this.#count--;
      if (this.#count === 0) this.#onIdle?.();
    };
  }

  /** Resolves when nothing is held. Only the drain waits here. */
  idle(): Promise<void> {
    if (this.#count === 0) return Promise.resolve();
    return new Promise((resolve) => {
      this.#onIdle = resolve;
    });
  }
}
