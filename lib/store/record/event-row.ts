// What a store's record holds about one event. Rows are part of format 2, which docs/store-format.md describes.
import { messageOf, NatsError, type ErrorCode } from '../../errors/nats-error.js';
import type { JetStreamError } from '../../jetstream/inner.js';
import { fromUtf8, toUtf8 } from '../../protocol/utf8.js';
import type { Span } from '../event-ids.js';
import { conflictError } from '../store-errors.js';

export type Version = number | string;

export type Row = EventRow | Tombstone;

export interface EventRow {
  readonly status: 'waiting' | 'failed' | 'stored';
  readonly stream: string;
  /** How often the stream had been found recreated. The row's sequences count in that stream only. */
  readonly generation: number;
  /** The `persist.version` that dispatched it. */
  readonly origin: Version;
  /** The `persist.version` that wrote its payload. */
  readonly version: Version;
  readonly subject: string;
  /** Its bytes as text, or with `binary` in base64. */
  readonly payload: string;
  readonly binary?: boolean;
  /** When it was dispatched, in milliseconds since the epoch. */
  readonly time: number;
  readonly force?: boolean;
  /** The events that its view showed as pending. They are no conflict. */
  readonly follows: readonly Span[];
  /** If it has taken over the `base` of an event that hid a write: what that one follows, if stored by `upTo`. */
  readonly excused?: { readonly upTo: number; readonly spans: readonly Span[] };
  /** Any other write to its subject after this sequence is a conflict. It is missing while its view was loading. */
  readonly base?: number;
  /** Whether `base` is the caller's `basedOn`, at which the subject must have had a message. */
  readonly exact?: boolean;
  /** The stream does not have the event up to this sequence. */
  readonly checked: number;
  /** How often a verdict or a migration has changed it. */
  readonly revision: number;
  /** Its last claim. Without one, no tab has sent it. */
  readonly sent?: Claim;
  /** For an event that was moved to this subject after it may have been sent: see `idNumberOf`. */
  readonly moved?: { readonly expected: number; readonly idNumber: number };
  /** Whether it came from a record of format 1, so that a tab of that release may still hold it. */
  readonly legacy?: boolean;
  /** The failed event of which it is the retry, until the record has exchanged the two. */
  readonly replaces?: string;
  /** Why it failed. In a waiting row: why it will, unless it turns up in the stream. */
  readonly error?: SavedError;
  readonly failedAt?: number;
  readonly seq?: number;
}

/** A tab's notice, written before each try, that it sends the event. */
export interface Claim {
  readonly by: string;
  /** When the try began, or 0 once its link is gone. */
  readonly at: number;
  /** The same for the last try of another tab than `by`. */
  readonly rivalAt: number;
  /** How many claims there have been. */
  readonly count: number;
}

/** What is left of a settled event, for the tabs that still hold it. */
export interface Tombstone {
  readonly status: 'done';
  readonly seq?: number;
  readonly generation?: number;
  readonly error?: SavedError;
  /** The store that discarded it. */
  readonly by?: string;
}

export interface SavedError {
  readonly code: string;
  readonly message: string;
  readonly lastSequence?: number;
}

/** The claim of a try about which nothing is known. */
export const UNKNOWN_CLAIM: Claim = { by: '', at: 0, rivalAt: 0, count: 0 };

export const isText = (value: unknown): value is string => typeof value === 'string';
export const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;
const areSpans = (value: unknown) => Array.isArray(value) && value.every((span) => Array.isArray(span));

export function isRow(value: object): value is Row {
  const row = value as Row;
  if (row.status === 'done') return true;
  const { status, subject, payload, follows, time, checked, revision, generation, base = 0, seq = 0 } = row;
  return (
    ['waiting', 'failed', 'stored'].includes(status) &&
    areSpans(follows) &&
    (!row.excused || areSpans(row.excused.spans)) &&
    [subject, payload].every(isText) &&
    [time, checked, revision, generation, base, seq].every(isCount) &&
    !(row.binary && (payload.length % 4 || /[^a-z\d+/=]|=[^=]|===|^=/i.test(payload)))
  );
}

export function payloadFields(bytes: Uint8Array): Pick<EventRow, 'payload' | 'binary'> {
  const payload = fromUtf8(bytes);
  if (!payload.includes('\ufffd')) return { payload, binary: undefined };
  return { payload: btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join('')), binary: true };
}

export function payloadOf({ payload, binary }: EventRow): Uint8Array {
  return binary ? Uint8Array.from(atob(payload), (character) => character.charCodeAt(0)) : toUtf8(payload);
}

export function savedErrorOf(error: unknown): SavedError {
  const { code, lastSequence } = Object(error) as Partial<JetStreamError>;
  return { code: isText(code) ? code : 'STORE', message: messageOf(error), lastSequence };
}

export function errorOf(saved: SavedError | undefined, subject: string): NatsError {
  if (saved?.lastSequence) return conflictError(subject, saved.lastSequence);
  return new NatsError((saved?.code ?? 'STORE') as ErrorCode, saved?.message ?? 'Another tab has rejected the event.');
}

export function tombstoneOf({ seq, generation, error }: Row): Tombstone {
  return seq ? { status: 'done', seq, generation } : { status: 'done', error };
}

/** Joins what the record holds with what one tab has learnt. Knowledge only grows, so their order does not matter. */
export function mergeRows(shared: Row | undefined, own: Row): Row {
  if (!shared || progressOf(own) > progressOf(shared)) return own;
  if (shared.status !== 'waiting' || own.status !== 'waiting') return shared;
  const anchored = shared.base === undefined && own.base !== undefined ? own : shared;
  return { ...anchored, sent: shared.sent ?? own.sent, error: shared.error ?? own.error };
}

/** That the stream has an event outweighs whatever a tab has decided. */
function progressOf({ status, seq }: Row): number {
  if (seq) return status === 'done' ? 4 : 3;
  return ['waiting', 'failed', 'done'].indexOf(status);
}
