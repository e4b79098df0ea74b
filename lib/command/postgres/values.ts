// Text, numbers and times in a form that PostgreSQL takes, so that no value from a device can stop an export.
import { createHash } from 'node:crypto';

/** PostgreSQL holds neither NUL nor half a surrogate pair. A backslash that looks like an escape of ours is escaped too. */
const UNSTORABLE = /\0|\p{Cs}|\\(?=u(?:0000|005c|d[89a-f][\da-f]{2}))/gu;
/** An index entry holds about 2,700 bytes, and a character takes up to four. */
const MAX_KEY_LENGTH = 500;
/** PostgreSQL's calendar begins in 4713 BC, and ends after that of a Date. */
const EARLIEST = Date.UTC(-4712, 0, 1);
const LATEST = 8.64e15;

/** Different texts stay different. */
export function storableText(text: string): string {
  return text.replace(UNSTORABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** As {@link storableText}, for a column of an index. A long text is cut, and ends in a digest of the whole. */
export function storableKey(text: string): string {
  const whole = storableText(text);
  if (whole.length <= MAX_KEY_LENGTH) return whole;
  const digest = createHash('sha256').update(whole).digest('hex').slice(0, 32);
  return `${storableText(whole.slice(0, MAX_KEY_LENGTH))}…${digest}`;
}

/** NaN means that there is no figure, so it is NULL, which SQL's aggregates skip. JSON has an infinity only as text. */
export function storableNumber(value: unknown): number | string | null {
  if (typeof value !== 'number' || Number.isNaN(value)) return null;
  return Number.isFinite(value) ? value : String(value);
}

export function storableJson(value: unknown): unknown {
  if (typeof value === 'string') return storableText(value);
  if (typeof value === 'number') return storableNumber(value);
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  if (Array.isArray(value) || value instanceof Set) return [...value].map(storableJson);
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  return Object.fromEntries(entries.map(([key, member]) => [storableText(String(key)), storableJson(member)]));
}

export const isStorableTime = (time: unknown): time is number =>
  typeof time === 'number' && time >= EARLIEST && time <= LATEST;

/** A `timestamptz` counts microseconds. Rounding here shows which times would be the same key there. */
export const microsOf = (time: number): number => Math.round(time * 1000);

/** The SQL that turns a column of {@link microsOf} into a `timestamptz`. */
export const timestampOf = (column: string): string => `timestamptz 'epoch' + ${column} * interval '1 microsecond'`;
