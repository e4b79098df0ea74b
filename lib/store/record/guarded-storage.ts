import type { Clock } from '../../engine/clock.js';
import { NatsError } from '../../errors/nats-error.js';
import type { StoreStorage } from '../store-types.js';

/** Milliseconds after which a storage that is silent, or keeps failing, counts as broken. */
export const PATIENCE = 3000;

/** A storage whose calls all give a Promise that settles in time: if need be, with `TIMEOUT`. */
export class GuardedStorage {
  constructor(
    private readonly storage: StoreStorage,
    private readonly clock: Clock,
  ) {}

  async get(key: string): Promise<string | undefined> {
    return (await this.#guard(() => this.storage.get(key))) ?? undefined;
  }

  /** `change` is not called once the update has been given up. One that had called it may still be committed. */
  async update(key: string, change: (old: string | undefined) => string | undefined): Promise<void> {
    let isOver = false;
    try {
      await this.#guard(() =>
        this.storage.update(key, (old) => (isOver ? old : change(old ?? undefined)) ?? undefined),
      );
    } finally {
      isOver = true;
    }
  }

  remove(key: string): Promise<void> {
    return this.update(key, () => undefined);
  }

  #guard<R>(call: () => R | PromiseLike<R>): Promise<R> {
    return new Promise((resolve, reject) => {
      const answer = Promise.resolve(call());
      const cancel = this.clock.after(PATIENCE, () => {
        reject(new NatsError('TIMEOUT', `it did not answer within ${PATIENCE} ms`));
      });
      void answer.then(resolve, reject).then(cancel);
    });
  }
}
