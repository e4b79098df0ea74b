// Reports what became of events: through their Promises, on `rejected$` and `log$`, or else on `events$`.
import { Subject } from 'rxjs';
import type { Connection } from '../engine/connection.js';
import { hasCode, show } from '../errors/nats-error.js';
import type { Promises } from './promises.js';
import { mayBeSent, type PendingEvent } from './queue/pending-event.js';
import type { FailedEvent, RejectedEvent, StoreLogEntry } from './store-types.js';

export class Outcomes<T> {
  readonly rejections = new Subject<RejectedEvent<T>>();
  readonly log = new Subject<StoreLogEntry<T>>();
  /** Whether the callers of `dispatch` may have gone, as during a drain. */
  isUnattended = false;

  /** What is to be reported once the view shows it. */
  #news: (() => void)[] = [];
  #hasWarned = false;

  constructor(
    private readonly connection: Connection,
    private readonly stream: string,
  ) {}

  step(entry: StoreLogEntry<T>): void {
    if (this.log.observed) this.#news.push(() => this.log.next(entry));
  }

  confirm({ id, content, promises, row }: PendingEvent<T>): void {
    this.step({ type: 'confirmed', id, event: content?.event as T });
    if (promises) this.#news.push(() => promises.stored(row.seq!));
  }

  reject({ id, ...rejection }: FailedEvent<T>, promises: Promises | undefined): void {
    const { event, error } = rejection;
    this.step({ type: 'rejected', id, event: event as T });
    this.#news.push(() => {
      const isWanted = hasCode(error, 'DISCARDED');
      const isHeard = this.rejections.observed;
      promises?.unsaved(error);
      promises?.reject(error, isHeard || isWanted || this.isUnattended);
      if (isWanted) return;
      if (isHeard) this.rejections.next(rejection as RejectedEvent<T>);
      else if (!promises || this.isUnattended) this.warn(`A waiting event is rolled back. ${error.message}`, error);
    });
  }

  /** Reports what has been gathered. A listener may dispatch, and so add more. */
  tell(): void {
    for (let next = 0; next < this.#news.length; next++) {
      const tell = this.#news[next];
      this.#news[next] = () => {};
      tell();
    }
    this.#news = [];
  }

  /**
   * Ends the Promises of events that are still pending at the store's end. Once `saving` is over, those that the record
   * does not have are reported.
   */
  async abandon(
    events: PendingEvent<T>[],
    error: Error,
    saving: Promise<void> | undefined,
    isKept: (id: string) => boolean,
  ): Promise<void> {
    const mayBeIgnored = !!saving || this.rejections.observed || this.isUnattended;
    for (const { promises } of events) promises?.reject(error, mayBeIgnored);
    if (saving) await saving;
    for (const { id, row, content, promises } of events) {
      promises?.unsaved(error);
      if (!mayBeIgnored || isKept(id)) continue;
      if (!mayBeSent(row) && content && this.rejections.observed) this.rejections.next({ event: content.event, error });
      else this.warn(`The store has ended, and an event on ${show(row.subject)} may not be stored.`, error);
    }
    this.rejections.complete();
    this.log.complete();
  }

  /** For what is true of many events, and would be found again at each change of their rows. */
  warnOnce(error: Error): void {
    if (!this.#hasWarned) this.warn(error.message, error);
    this.#hasWarned = true;
  }

  warn(message: string, error: unknown): void {
    this.connection.emit({ type: 'store-error', reason: 'event', stream: this.stream, error, message });
  }
}
