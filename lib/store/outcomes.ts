import type { Subject } from 'rxjs';
import type { Connection } from '../engine/connection.js';
import { messageOf, show } from '../errors/nats-error.js';
import type { PendingEvent } from './pending-event.js';
import type { RejectedEvent } from './store-types.js';

/** Tells the user what became of events: through their Promises, on `rejected$`, or else on `events$`. */
export class Outcomes<T> {
  constructor(
    private readonly connection: Connection,
    private readonly stream: string,
    private readonly rejections: Subject<RejectedEvent<T>>,
  ) {}

  /** The Promise of a dispatch, with the means to settle it. */
  static promise() {
    let settle!: NonNullable<PendingEvent<unknown>['promise']>;
    const result = new Promise<{ seq: number }>((resolve, reject) => {
      settle = {
        resolve: (seq) => resolve({ seq }),
        reject(error, mayBeIgnored) {
          if (mayBeIgnored) result.catch(() => {});
          reject(error);
        },
      };
    });
    return { result, settle };
  }

  reject({ subject, content, promise }: RejectableEvent<T>, thrown: unknown): void {
    const error = asError(thrown);
    const isHeard = this.rejections.observed;
    promise?.reject(error, isHeard);
    if (isHeard && content) this.rejections.next({ event: content.event, error });
    else if (!promise) this.#warn(`A waiting event on ${show(subject)} is rolled back. ${error.message}`, error);
  }

  /**
   * Ends the Promises of events that are still pending at the store's end. Once `saving` has put the events into
   * the record, those that it does not have are reported.
   */
  async abandon(events: PendingEvent<T>[], error: Error, saving: Promise<void> | undefined): Promise<void> {
    const mayBeIgnored = !!saving || this.rejections.observed;
    for (const event of events) event.promise?.reject(error, mayBeIgnored);
    if (saving) await saving;
    for (const { subject, content, saved, sent } of mayBeIgnored ? events : []) {
      if (saved) continue;
      if (!sent && content && this.rejections.observed) this.rejections.next({ event: content.event, error });
      else this.#warn(`The store has ended, and an event on ${show(subject)} may not be stored.`, error);
    }
    this.rejections.complete();
  }

  #warn(message: string, error: unknown): void {
    this.connection.emit({ type: 'store-error', reason: 'event', stream: this.stream, error, message });
  }
}

/** The user's functions may throw anything, and the store gives out errors only. */
export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(messageOf(thrown), { cause: thrown });
}

type RejectableEvent<T> = Pick<PendingEvent<T>, 'promise'> & { subject?: string; content?: { event: T } };
