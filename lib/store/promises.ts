import type { Dispatched } from './store-types.js';

/** The Promises of one dispatch, with the means to settle them. */
export class Promises {
  readonly result: Dispatched;
  readonly #stored = deferred<{ seq: number }>();
  readonly #saved = deferred<void>();

  constructor(id: string) {
    this.#saved.promise.catch(() => {});
    this.result = Object.assign(this.#stored.promise, { id, saved: this.#saved.promise });
  }

  saved(): void {
    this.#saved.resolve();
  }

  stored(seq: number): void {
    this.#saved.resolve();
    this.#stored.resolve({ seq });
  }

  reject(error: Error, mayBeIgnored: boolean): void {
    if (mayBeIgnored) this.result.catch(() => {});
    this.#stored.reject(error);
  }

  unsaved(error: Error): void {
    this.#saved.reject(error);
  }
}

function deferred<R>() {
  let resolve!: (value: R) => void;
  let reject!: (error: unknown) => void;
  const promise = new Promise<R>((...settle) => ([resolve, reject] = settle));
  return { promise, resolve, reject };
}
