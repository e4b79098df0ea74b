// Keeps a store's queue in step with the rows of its ledger. No tab owns an event: each takes over what it finds in the
// record, and shows and sends it as its own. Only the events of a later version, or of another stream or filter, are
// left alone.
import { NatsError, show } from '../../errors/nats-error.js';
import { errorOf, type EventRow, type Row } from '../record/event-row.js';
import { asError, recreatedError } from '../store-errors.js';
import { isInFilter, readRow, type Content } from './event-content.js';
import type { PendingEvent } from './pending-event.js';
import { noteStored } from './sender.js';
import type { StoreParts } from './store-parts.js';

export interface IntakeListener<T> {
  adopted(event: PendingEvent<T>): void;
  /** An event has another content, or another place in the queue. */
  reordered(): void;
  /** The record has an event that is not this store's to send. */
  foreign(error: NatsError): void;
}

export function takeRow<S, T>(parts: StoreParts<S, T>, id: string, row: Row, listener: IntakeListener<T>): void {
  const { queue, ledger } = parts;
  let event = queue.get(id);
  let unreadable: Error | undefined;

  if (!event) {
    if (row.status === 'done' || !isToAdopt(parts, row, listener)) return;
    const { content, error } = contentOf(parts, row);
    unreadable = error;
    event = { id, promises: undefined, row, content, state: { phase: 'waiting' } };
    queue.add(event);
    listener.adopted(event);
  } else {
    if (ledger.isSaved(id) && row.status !== 'failed' && queue.markRecorded(event)) listener.reordered();
    const old = event.row;
    const next = row.status === 'done' ? { ...old, seq: row.seq, generation: row.generation ?? old.generation } : row;
    const isReplaced = next.payload !== old.payload || next.subject !== old.subject || next.version !== old.version;
    // What a later version has made of the event is not for this one to read, so it keeps showing what it had.
    const mayRead = isReplaced && !ledger.facts.isLater(next.version);
    const { content, error } = mayRead ? contentOf(parts, next) : { content: event.content, error: undefined };
    unreadable = error;
    queue.update(event, next, content);
    if (mayRead) listener.reordered();
    // A keep leaves a fault as it is.
    const mayResume = isReplaced || event.state.phase === 'sending';
    if (mayResume && (isReplaced || next.revision !== old.revision)) queue.move(event, 'revised');
  }

  if (row.seq) queue.move(event, 'found');
  else if (row.status !== 'waiting') queue.move(event, 'failed', faultOf(event, row));
  else examine(parts, event, unreadable);
  if (row.seq && row.seq <= parts.confirmed.reached) queue.move(event, 'read');
}

/** Looks whether a waiting event is stored after all, or must not be sent. */
export function examine<S, T>(parts: StoreParts<S, T>, event: PendingEvent<T>, unreadable?: Error): void {
  const { queue, history, ledger, settings } = parts;
  const { id, row } = event;
  if (row.seq) return;
  const seq = history.seqOf(id, row);
  if (seq) return noteStored(parts, event, seq);
  const isVoid = row.base !== undefined && row.generation < ledger.facts.generation;
  const fault = isVoid ? recreatedError(settings.name) : row.error ? errorOf(row.error, row.subject) : unreadable;
  if (fault) queue.move(event, 'doubt', fault);
}

function isToAdopt<S, T>(parts: StoreParts<S, T>, row: EventRow, listener: IntakeListener<T>): boolean {
  const { settings, confirmed, ledger } = parts;
  if (row.status === 'failed' || ledger.facts.isLater(row.origin)) return false;
  const isOurs = row.stream === settings.name && isInFilter(settings, row.subject);
  if (row.seq) return isOurs && row.generation === ledger.facts.generation && row.seq > confirmed.reached;
  // An earlier version's event may be migrated into the filter. If not, it is rejected, since no store will come for it.
  if (isOurs || (row.version !== settings.version && !ledger.facts.isLater(row.version) && !row.sent)) return true;
  const where = `${show(row.subject)} of the stream ${row.stream}`;
  const message = `The record has an event for ${where}. It waits for a store that reads that. Use one key for each store.`;
  listener.foreign(new NatsError('BAD_RESUME', message));
  return false;
}

function contentOf<S, T>(
  { settings, ledger }: StoreParts<S, T>,
  row: EventRow,
): { content?: Content<T>; error?: Error } {
  if (ledger.facts.isLater(row.version)) return {};
  try {
    const content = readRow(settings, row);
    if (row.stream === settings.name && isInFilter(settings, content.subject)) return { content };
    const message = `The event was saved for ${show(row.subject)} of the stream ${row.stream}, which this store does not read.`;
    return { content, error: new NatsError('BAD_RESUME', message) };
  } catch (error) {
    return { error: asError(error) };
  }
}

/** A tab that has rejected an event itself has the very error, of which the record keeps only a summary. */
function faultOf<T>({ state: { fault }, row: { subject } }: PendingEvent<T>, { error }: Row): Error {
  return fault && fault.message === error?.message ? fault : errorOf(error, subject);
}
