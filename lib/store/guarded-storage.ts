import type { Clock } from '../engine/clock.js';
import type { StoreStorage } from './store-types.js';

/** Milliseconds after which a storage counts as blocked. */
const PATIENCE = 3000;

/** A storage whose calls all give a Promise that settles in time. While an old call hangs, new ones fail at once. */
export class GuardedStorage {
  #hanging = false;

  constructor(
    private readonly storage: StoreStorage,
    private readonly clock: Clock,
  ) {}

  async get(key: string): Promise<string | undefined> {
    return (await this.#guard(() => this.storage.get(key))) ?? undefined;
  }

  async update(key: string, change: (old: string | undefined) => string | undefined): Promise<void> {
    await this.#guard(() => this.storage.update(key, (old) => change(old ?? undefined)));
  }

  #guard<R>(call: () => R | PromiseLike<R>): Promise<R> {
    return new Promise((resolve, reject) => {
      const blocked = () => reject(new Error(`it did not answer within ${PATIENCE} ms`));
      if (this.#hanging) return blocked();
      const answer = Promise.resolve(call());
      const cancel = this.clock.after(PATIENCE, () => {
        this.#hanging = true;
        blocked();
      });
      void answer.then(resolve, reject).then(() => {
        cancel();
        this.#hanging = false;
      });
    });
  }
}
