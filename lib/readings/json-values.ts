import { show } from '../errors/nats-error.js';
import type { Reading } from '../operators/reading.js';
import { MAX_NUMERAL_LENGTH } from './limits.js';

const NUMERIC = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i;
const NON_FINITE = /^(NaN|[+-]?Infinity)$/;
const DENIAL = /^(false|bad|0|)$/i;

/** A JSON value as that of a reading, or `null` for none. Throws for an object or array. */
export function readingValue(value: unknown): Reading['value'] {
  if (typeof value === 'number') return Number.isFinite(value) ? value : null;
  if (typeof value === 'boolean') return value;
  if (typeof value === 'string') return isNumeric(value) ? readingValue(Number(value)) : value;
  if (typeof value === 'bigint') return readingValue(Number(value));
  if (value === null || value === undefined) return null;
  throw new Error(`its value is ${show(value)}, not a number, a boolean or text`);
}

function isNumeric(text: string): boolean {
  return text.length <= MAX_NUMERAL_LENGTH && (NUMERIC.test(text) || NON_FINITE.test(text));
}

/** Like `readingValue`, with the text if that was turned into a number, or is too large for one. */
export function sentValue(sent: unknown): Pick<Reading, 'value' | 'text'> {
  const value = readingValue(sent);
  const isNumeral = typeof sent === 'string' && typeof value !== 'string' && (value !== null || !NON_FINITE.test(sent));
  return isNumeral ? { value, text: sent } : { value };
}

/** What a quality flag says. One that is left out says nothing against the value. Templates may quote theirs. */
export function isGood(flag: unknown): boolean {
  if (flag === undefined) return true;
  return typeof flag === 'string' ? !DENIAL.test(flag) : Boolean(flag);
}

/** A part of a tag, which devices send as text or as a number; `undefined` if this is neither, or is empty. */
export function nameOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value || undefined;
  return typeof value === 'number' ? String(value) : undefined;
}
