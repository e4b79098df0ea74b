import type { Subscription } from 'rxjs';
import { hasCode } from '../errors/nats-error.js';
import { readStream, type Api, type ReadPlan } from '../jetstream/inner.js';
import { eventIdOf } from './pending-event.js';
import type { PendingQueue } from './pending-queue.js';

/**
 * Reads the headers from where some events were last checked to the stream's end, and has the queue note them.
 * It serves an event of another tab that comes from behind the store's own read, and one that is about to be
 * rejected although a try to send it went unanswered.
 */
export class Search<T> {
  #reading: Subscription | undefined;

  constructor(
    private readonly api: Api,
    private readonly plan: ReadPlan,
    private readonly queue: PendingQueue<T>,
    private readonly end: { done(): void; error(error: unknown): void },
  ) {}

  /** Searches for the events that wait for it, unless a search is under way. */
  start(confirmed: { readonly reached: number }): void {
    const events = this.queue.all().filter((event) => event.searching);
    if (!events.length || this.#reading?.closed === false) return;
    const checked = events.reduce((least, event) => Math.min(least, event.checked ?? 0), Infinity);
    const plan = { ...this.plan, from: { seq: checked + 1 }, headersOnly: true };
    const messages = readStream<Uint8Array>(this.api, plan, { codec: undefined, follow: false, undecodable() {} });

    this.#reading = messages.subscribe({
      next: ({ subject, seq, headers }) => this.queue.note(subject, seq, eventIdOf(headers), false),
      complete: () => {
        for (const event of events) {
          event.searching = false;
          if (event.failure) continue;
          event.hidden = false;
          event.checked = Math.max(event.checked ?? 0, confirmed.reached);
        }
        this.end.done();
      },
      error: (error) => {
        // The store's own read meets these too, and acts on them.
        if (!hasCode(error, 'CLOSED', 'STREAM_RECREATED', 'STREAM_NOT_FOUND')) this.end.error(error);
      },
    });
  }

  stop(): void {
    this.#reading?.unsubscribe();
  }
}
