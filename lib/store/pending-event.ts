import { NatsError, show } from '../errors/nats-error.js';
import { JetStreamError, MESSAGE_ID } from '../jetstream/inner.js';
import type { MessageHeaders } from '../protocol/headers.js';

/** What a store's record keeps of an event that is not yet settled. */
export interface EventFacts {
  /** `WRITER.NUMBER`. A writer is one store, which numbers its events from 1. */
  readonly id: string;
  readonly subject: string;
  readonly payload: Uint8Array;
  /** When it was dispatched, in milliseconds since the epoch. */
  readonly time: number;
  readonly force: boolean;
  /** For each other writer, the last of its pending events that the view showed on this subject. */
  readonly follows: readonly string[];
  /**
   * Up to this sequence, the stream holds neither the event nor a write that it conflicts with.
   * It is null until the store has a confirmed state.
   */
  checked: number | null;
  /** Whether any store may have sent it. */
  sent: boolean;
  /** Where the stream has it, or 0 while that is not known. */
  seq: number;
}

/** An event that is neither in the confirmed state nor rejected. */
export interface PendingEvent<T> extends EventFacts {
  /** The event as it was dispatched, and as the reducer will get it from the stream. Missing if it cannot be decoded. */
  readonly content?: { readonly event: T; readonly data: T };
  readonly promise?: { resolve(seq: number): void; reject(error: unknown, mayBeIgnored: boolean): void };
  /** Why it is to be rejected, unless it turns up in the stream. It is not sent any more. */
  failure?: { readonly error: unknown };
  /** Whether it is left out of the view: the reducer throws on it, or the confirmed state may already have it. */
  hidden?: boolean;
  /** Whether the present view has it. */
  shown?: boolean;
  /** Whether a try to send it may have succeeded unseen. */
  unanswered?: boolean;
  /** Whether it waits for a search of the stream, from `checked` to the end. */
  searching?: boolean;
  /** Whether the record has had it. */
  saved?: boolean;
  /** Whether the record has said, on the present link, that it may be sent. */
  cleared?: boolean;
  /** Whether `checked` is this store's choice for an event of a loading view, and not yet in the record. */
  guessed?: boolean;
}

const WRONG_LAST_SEQUENCE = 10071;

/** Each expectation has a message id of its own, as some servers remember the id of a message that they refused. */
export function messageIdOf(event: EventFacts, expected: number): string {
  return `${event.id}.${expected}`;
}

export function eventIdOf(headers: MessageHeaders | undefined): string {
  const messageId = headers?.get(MESSAGE_ID);
  return messageId?.slice(0, messageId.lastIndexOf('.')) ?? '';
}

export function writerOf(id: string): string {
  return id.slice(0, id.indexOf('.') + 1);
}

/** Whether the event `id` is one of those that were pending in the view on which `event` was dispatched. */
export function wasShownTo(event: EventFacts, id: string): boolean {
  const writer = writerOf(id);
  const last = writer && [event.id, ...event.follows].find((each) => each.startsWith(writer));
  return !!last && Number(id.slice(writer.length)) <= Number(last.slice(writer.length));
}

export function conflictError(subject: string, lastSequence: number): NatsError {
  const message = `Somebody else wrote to ${show(subject)} first, at sequence ${lastSequence}. The event is rolled back.`;
  return Object.assign(new JetStreamError('WRONG_SEQUENCE', message, WRONG_LAST_SEQUENCE, 400), { lastSequence });
}
