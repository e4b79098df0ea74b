import { tap, type Observable } from 'rxjs';
import type { Api } from '../jetstream/api.js';
import type { ReadPlan } from '../jetstream/read/read-plan.js';
import { readStream } from '../jetstream/read/read-stream.js';
import type { StreamMessage } from '../jetstream/stream-message.js';
import { eventIdOf, type PendingEvent } from './pending-event.js';
import type { PendingQueue } from './pending-queue.js';

/**
 * Reads the headers from where `events` were last checked to the stream's head, and has the queue note them.
 * It serves an event of another tab that comes from behind the store's own read, and one that is about to be
 * rejected although a try to send it went unanswered.
 */
export function searchFor<T>(
  api: Api,
  plan: ReadPlan,
  queue: PendingQueue<T>,
  events: readonly PendingEvent<T>[],
): Observable<StreamMessage> {
  const checked = events.reduce((least, event) => Math.min(least, event.checked ?? 0), Infinity);
  const search = { ...plan, from: { seq: checked + 1 }, headersOnly: true };
  return readStream<Uint8Array>(api, search, { codec: undefined, follow: false, undecodable: () => {} }).pipe(
    tap(({ subject, seq, headers }) => queue.note(subject, seq, eventIdOf(headers), false)),
  );
}
