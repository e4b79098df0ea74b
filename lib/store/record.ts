// The text that a store keeps under its key: format 1, which docs/store.md describes. Users' browsers hold it, so
// every later release must read it.
import { fromUtf8, toUtf8 } from '../protocol/utf8.js';
import type { EventFacts } from './pending-event.js';

export const FORMAT = 1;

export interface StoreRecord {
  format: number;
  source: string;
  version: number | string;
  /** Rises whenever a store drops the saved state for good, which tells other tabs that theirs is void too. */
  generation: number;
  /** The confirmed state up to `seq`. A large one has no `text` here, and stands under a key of its own. */
  confirmed: { seq: number; text?: string } | null;
  pending: SavedEvent[];
  /** Events that no tab may send any more. */
  rejected: Refusal[];
}

export type SavedEvent = Omit<EventFacts, 'payload'> & ({ text: string } | { base64: string });

export interface Refusal {
  id: string;
  code: string;
  message: string;
  lastSequence?: number;
}

/** A record that cannot be used. It is `damaged`, or else from a later release, and then must be left alone. */
export interface UnreadableRecord {
  damaged: boolean;
}

const isText = (value: unknown): value is string => typeof value === 'string';
const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

export function parseRecord(text: string): StoreRecord | UnreadableRecord {
  try {
    const record = JSON.parse(text) as StoreRecord;
    if (record.format > FORMAT) return { damaged: false };
    const { format, source, generation, confirmed, pending, rejected } = record;
    const isWhole =
      format === FORMAT &&
      isText(source) &&
      isCount(generation) &&
      (confirmed === null || isCount(confirmed.seq)) &&
      pending.every(isSavedEvent) &&
      rejected.every(({ id, code, message }) => [id, code, message].every(isText));
    return isWhole ? record : { damaged: true };
  } catch {
    return { damaged: true };
  }
}

function isSavedEvent(event: SavedEvent): boolean {
  const { id, subject, time, follows, checked, seq } = event;
  const payload = 'text' in event ? event.text : atob(event.base64);
  return [id, subject, payload, ...follows].every(isText) && [time, checked ?? 0, seq].every(isCount);
}

export function savedEventOf({
  id,
  subject,
  payload,
  time,
  force,
  follows,
  checked,
  sent,
  seq,
}: EventFacts): SavedEvent {
  const text = fromUtf8(payload);
  const content = text.includes('\ufffd')
    ? { base64: btoa(Array.from(payload, (byte) => String.fromCharCode(byte)).join('')) }
    : { text };
  return { id, subject, ...content, time, force, follows, checked, sent, seq };
}

export function factsOf(saved: SavedEvent): EventFacts {
  const { id, subject, time, force, follows, checked, sent, seq } = saved;
  const payload = 'text' in saved ? toUtf8(saved.text) : Uint8Array.from(atob(saved.base64), (c) => c.charCodeAt(0));
  return { id, subject, payload, time, force, follows, checked, sent, seq };
}
