import { Subscription } from 'rxjs';
import type { Cancel } from '../engine/clock.js';
import { closedError } from '../engine/connection.js';
import { hasCode, NatsError } from '../errors/nats-error.js';
import type { StreamInfo } from '../jetstream/manage/stream-types.js';
import { ackIn, tryPublish, type PublishAck } from '../jetstream/publish/publish.js';
import { keepReading, Unanswered } from '../jetstream/pull/keep-reading.js';
import { lacksLeader } from '../jetstream/read/leader-view.js';
import { encodeHeaders } from '../protocol/headers.js';
import { inStore, type Store } from './layout.js';

/** A message that is stored only if the last one on its subject has the sequence `after`, or with 0 if there is none. */
export interface ConditionalWrite {
  subject: string;
  payload: Uint8Array | string;
  after: number;
  id?: string;
  /** The id that the stream's last message, on any subject, must have as well. */
  afterId?: string;
  /** Removes the earlier messages on the subject. */
  rollup?: boolean;
}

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
      const end = { error: reject, closed: () => reject(closedError()), finite: true, hasRun: this.#hasAnswer };
      keepReading(api, stream, life, end, async ({ scope, healthy }) => {
        try {
          const result = await step(scope, healthy);
          this.#hasAnswer = true;
          if (!scope.closed) resolve(result);
        } catch (error) {
          // This has the status of a fault that may pass, but is to be told at once.
          if (hasCode(error, 'STREAM_FULL') && !scope.closed) return reject(error);
          lastFault = error;
          throw error;
        }
      });
    })
      .finally(() => life.unsubscribe())
      .catch((error: unknown) => (error === this.#cause ? Promise.reject(error) : inStore(this.store)(error)));
  }

  /** One try. It never settles once `scope` has closed. */
  async write(message: ConditionalWrite, scope: Subscription): Promise<PublishAck> {
    const { subject, payload, after, id, afterId, rollup } = message;
    const { api } = this.store;
    const headers = encodeHeaders({
      'Nats-Expected-Last-Subject-Sequence': String(after),
      'Nats-Msg-Id': id,
      'Nats-Expected-Last-Msg-Id': afterId,
      'Nats-Rollup': rollup ? 'sub' : undefined,
    });
    const request = { subject, rule: 'literal', payload, headers, timeout: api.timeout } as const;
    let cancel: Cancel | undefined;
    try {
      const ack = await new Promise<PublishAck>((resolve, reject) => {
        if (scope.closed) return;
        cancel = tryPublish(api, request, (frame) => resolve(ackIn(frame, subject)), reject);
        scope.add(cancel);
      });
      if (cancel) scope.remove(cancel);
      this.#hasWritten = true;
      return ack;
    } catch (error) {
      if (hasCode(error, 'NO_RESPONDERS', 'TIMEOUT')) throw await this.#whyUnanswered(error, scope);
      throw error;
    }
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
