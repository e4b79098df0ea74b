// Sends the oldest pending event. No other is sent until it has left the queue, so the stream has a store's events in the
// order in which its view showed them, whatever their subjects.
//
// Every try expects the subject's last sequence to be one up to which the store has read without finding the event or a
// conflict. So a try can succeed only if no copy is stored, whichever tab sent it and however long ago, which makes
// sending idempotent: it is safe to retry after any outcome. The sender never decides that an event is confirmed or in
// conflict: the read does.
//
// Before each try, the sender writes a claim to the record. That saves the event, finds out whether another tab has
// rejected, changed or withdrawn it, and keeps them from doing so without knowing of the try.
import type { Subscription } from 'rxjs';
import type { NatsError } from '../../errors/nats-error.js';
import { pause, reportRetry, retry, retryDelay, TryAgain } from '../../jetstream/inner.js';
import { messageIdOf } from '../event-ids.js';
import type { EventRow } from '../record/event-row.js';
import { asError } from '../store-errors.js';
import { claim } from './decisions.js';
import { idNumberOf, type PendingEvent } from './pending-event.js';
import type { StoreParts } from './store-parts.js';

/** For so many milliseconds, a tab leaves an event to the tab that has claimed it. It only spares the link a copy. */
const COURTESY = 1000;

/** The event must be covered by the history, and be in no conflict. A message on its subject ends the tries. */
export function send<S, T>(parts: StoreParts<S, T>, event: PendingEvent<T>): void {
  const { settings, queue, ledger, confirmed, writer } = parts;
  const { api, stream } = settings;
  const { id } = event;
  const { subject, payload } = event.content!;
  const scope = queue.move(event, 'send')!;
  let expected = confirmed.lastOn(subject);

  async function tryOnce(tries: number): Promise<void> {
    const { row } = event;
    const courtesy = row.sent?.by === writer ? 0 : timeLeft(parts, row.sent?.at, COURTESY);
    if (courtesy) return pause(api, courtesy, scope);
    const decide = claim(row, writer, api.connection.clock.wall(), confirmed.seq);
    if (!(await ledger.propose(id, decide, { scope })) || scope.closed) return;

    const write = { subject, payload, id: messageIdOf(id, idNumberOf(row, expected)), expected };
    const result = await stream.append(write, tries, scope);
    if (scope.closed) return;
    if (result.outcome === 'stored') return noteStored(parts, event, result.seq);
    if (result.outcome === 'unknown') reportRetry(api, subject, result.error as NatsError);
    // If the read has passed that sequence and met nothing new, retention has removed what the store expected.
    else if ((result.error.lastSequence ?? Infinity) <= confirmed.reached) expected = result.error.lastSequence!;
    throw new TryAgain(`The event on ${subject} is not confirmed.`);
  }

  const rule = (error: unknown, failures: number) => error instanceof TryAgain && retryDelay(failures);
  finish(parts, event, scope, retry(api, tryOnce, rule, scope), (refusal) => {
    queue.move(event, 'doubt', asError(refusal));
  });
}

/** Notes in the record, and through it in the queue, where the stream has an event. */
export function noteStored<S, T>({ ledger }: StoreParts<S, T>, { id, row }: PendingEvent<T>, seq: number): void {
  const stored: EventRow = { ...row, status: 'stored', seq, generation: ledger.facts.generation };
  ledger.note(id, stored);
}

/** What is left of `span` since the time of a claim. All tabs have one clock, but it may have been set back. */
export function timeLeft<S, T>({ settings }: StoreParts<S, T>, since = 0, span: number): number {
  const passed = settings.api.connection.clock.wall() - since;
  return since && passed >= 0 ? Math.max(0, span - passed) : 0;
}

/** Ends an event's phase when its work is done, unless something else has ended it. */
export function finish<S, T>(
  { queue, fail }: StoreParts<S, T>,
  event: PendingEvent<T>,
  scope: Subscription,
  work: Promise<unknown>,
  onError: (error: unknown) => void = fail,
): void {
  work.then(
    () => scope.closed || queue.move(event, 'finished'),
    (error: unknown) => scope.closed || onError(error),
  );
}
