import { isObject } from './json-payload.js';
import { readingValue } from './json-values.js';

// The two highest bits of a StatusCode are its severity. A greater one is worse.
export const GOOD = 0;
export const UNCERTAIN = 1;
export const BAD = 2;

const MAX_HALF_CODE = 0xffff;

/** The severity of a StatusCode that is a number, a symbol, or `{ Code, Symbol }`. One that is left out is Good. */
export function severityOf(status: unknown): number {
  if (status === undefined) return GOOD;
  const code = (isObject(status) ? (status.Code ?? status.Symbol) : status) ?? 0;
  const value = typeof code === 'object' ? null : readingValue(code);
  if (typeof value === 'number') return Math.min(value >>> 30, BAD);
  if (typeof value !== 'string') return BAD;
  if (value.startsWith('Good')) return GOOD;
  return value.startsWith('Uncertain') ? UNCERTAIN : BAD;
}

/** The severity in the header of a DataSetMessage, which may hold just the upper half of a code, as in the binary form. */
export function headerSeverityOf(status: unknown): number {
  return severityOf(typeof status === 'number' && status > 0 && status <= MAX_HALF_CODE ? status << 16 : status);
}
