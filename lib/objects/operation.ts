import { Subscription } from 'rxjs';
import { closedError } from '../engine/connection.js';
import { hasCode, NatsError } from '../errors/nats-error.js';
import {
  append,
  lacksLeader,
  outlast,
  Unanswered,
  type Append,
  type Appended,
  type StreamInfo,
} from '../jetstream/inner.js';
import { inStore, type Store } from './layout.js';

/** One call on a store, as a series of steps, each of which is repeated through faults as an ordered read is. */
export class Operation {
  readonly store: Store;
  readonly #patience: number;
  readonly #life = new Subscription();
  #cause: unknown;
  #hasAnswer: boolean;
  #hasWritten = false;

  /** `patience` is the milliseconds for each step. `hasAnswer` says that the store is known to have been there. */
  constructor(store: Store, patience = Infinity, hasAnswer = false) {
    this.store = store;
    this.#patience = patience;
    this.#hasAnswer = hasAnswer;
  }

  /** Makes the present step, and every later one, reject with `cause`. */
  cancel(cause: unknown = cancelled()): void {
    if (this.#life.closed) return;
    this.#cause = cause;
    this.#life.unsubscribe();
  }

  /**
   * Tries `step` whenever there is a link, until it succeeds or meets a lasting fault. A try's `scope` closes when it
   * is given up, and it must then change nothing more. A long one calls `healthy` when it has made progress.
   * `drain()` waits for all this.
   */
  retry<T>(step: (scope: Subscription, healthy: () => void) => Promise<T>): Promise<T> {
    const { api, stream, bucket } = this.store;
    const life = new Subscription();
    return new Promise<T>((resolve, reject) => {
      life.add(() => reject(this.#cause));
      this.#life.add(life);
      if (life.closed) return;
      let lastFault: unknown;
      const giveUp = () => {
        const message = `The object store ${bucket} did not answer within ${this.#patience} ms.`;
        const isUnheard = hasCode(lastFault, 'JETSTREAM_DISABLED', 'NO_RESPONDERS');
        reject(isUnheard ? lastFault : new NatsError('TIMEOUT', message, lastFault));
      };
      life.add(api.connection.clock.after(this.#patience, giveUp));
      life.add(api.connection.hold());
      const end = { closed: () => reject(closedError()), finite: true, hasRun: this.#hasAnswer };
      outlast(api, stream, life, end, async ({ scope, healthy }) => {
        try {
          const result = await step(scope, healthy);
          this.#hasAnswer = true;
          return result;
        } catch (error) {
          lastFault = error;
          throw error;
        }
      }).then(resolve, reject);
    })
      .finally(() => life.unsubscribe())
      .catch((error: unknown) => (error === this.#cause ? Promise.reject(error) : inStore(this.store)(error)));
  }

  /** As `append`, with a silence explained. */
  async write(message: Append, scope: Subscription): Promise<Appended> {
    const explain = (error: unknown) =>
      hasCode(error, 'NO_RESPONDERS', 'TIMEOUT') ? this.#whyUnanswered(error, scope) : error;
    const result = await append(this.store.api, message, scope).catch(async (error: unknown) => {
      throw await explain(error);
    });
    if (result.outcome === 'stored') this.#hasWritten = true;
    return result.outcome === 'unknown' ? { ...result, error: await explain(result.error) } : result;
  }

  /** Waiting does not help if the store is gone, or if its subjects do not reach it while the API does. */
  async #whyUnanswered(error: NatsError, scope: Subscription): Promise<unknown> {
    const { api, stream, bucket } = this.store;
    try {
      const info = await api.call<StreamInfo>(`STREAM.INFO.${stream}`, undefined, scope);
      const mayPass = this.#hasWritten || lacksLeader(info);
      return mayPass ? error : new Unanswered(error, `$O.${bucket}.>`);
    } catch (cause) {
      return hasCode(cause, 'STREAM_NOT_FOUND') ? cause : error;
    }
  }
}

/** Ends the steps of a transfer whose user has unsubscribed, and so never sees it. */
export function cancelled(): NatsError {
  return new NatsError('CLOSED', 'The transfer was cancelled.');
}
