import type { Clock } from '../../engine/clock.js';
import { NatsError } from '../../errors/nats-error.js';
import type { StoreStorage } from '../store-types.js';

/** Milliseconds after which a storage that is silent, or keeps failing, counts as broken. */
export const PATIENCE = 3000;
const LONGEST_TIMEOUT = 60_000;

/**
 * A storage whose calls all give a Promise that settles in time: if need be, with `TIMEOUT`. A call has twice as long
 * as the last answer of its kind took, late ones included. Otherwise a storage that is always slow would save nothing.
 */
export class GuardedStorage {
  readonly #timeouts = { get: PATIENCE, update: PATIENCE };

  constructor(
    private readonly storage: StoreStorage,
    private readonly clock: Clock,
  ) {}

  async get(key: string): Promise<string | undefined> {
    return (await this.#guard('get', () => this.storage.get(key))) ?? undefined;
  }

  /** `change` is not called once the update has been given up. One that had called it may still be committed. */
  async update(key: string, change: (old: string | undefined) => string | undefined): Promise<void> {
    let isOver = false;
    try {
      await this.#guard('update', () =>
        this.storage.update(key, (old) => (isOver ? old : change(old ?? undefined)) ?? undefined),
      );
    } finally {
      isOver = true;
    }
  }

  remove(key: string): Promise<void> {
    return this.update(key, () => undefined);
  }

  #guard<R>(kind: 'get' | 'update', call: () => R | PromiseLike<R>): Promise<R> {
    const { clock } = this;
    const timeout = this.#timeouts[kind];
    const start = clock.now();
    const adapt = () => {
      this.#timeouts[kind] = Math.min(Math.max(PATIENCE, Math.ceil(2 * (clock.now() - start))), LONGEST_TIMEOUT);
    };
    return new Promise((resolve, reject) => {
      const answer = Promise.resolve(call());
      const cancel = clock.after(timeout, () => {
        reject(new NatsError('TIMEOUT', `it did not answer within ${timeout} ms`));
      });
      answer.then(adapt, () => {});
      void answer.then(resolve, reject).then(cancel);
    });
  }
}
