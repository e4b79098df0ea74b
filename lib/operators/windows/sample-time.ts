import type { TimeUnit } from './window-options.js';

/** The range of a `Date`, in milliseconds either side of the epoch. */
const MAX_TIME = 8.64e15;
const COUNT = /^\d{1,24}(\.\d{1,24})?$/;
const ISO = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(Z|([+-])(\d\d)(?::?(\d\d))?)?)?$/i;

/** A time as a device sends it, in milliseconds since the epoch; NaN if it is none, or would have to be guessed. */
export function parseTime(time: unknown, unit: TimeUnit | undefined, assumeUtc: boolean): number {
  const ms = typeof time === 'number' ? fromCount(time, unit ?? unitOf(time)) : fromOther(time, unit, assumeUtc);
  return Math.abs(ms) <= MAX_TIME ? ms : NaN;
}

function unitOf(count: number | bigint): TimeUnit {
  if (count >= 1e14) return count >= 1e17 ? 'ns' : 'us';
  return count < 1e11 && count >= 1e9 ? 's' : 'ms';
}

// A double holds today's seconds and nanoseconds to about 0.2 us. Rounding to 1 us puts an edge back on the edge.
function fromCount(count: number, unit: TimeUnit): number {
  if (unit === 'ms') return count;
  if (unit === 'us') return count / 1e3;
  const rest = count % (unit === 's' ? 1 : 1e6);
  if (unit === 's') return (count - rest) * 1e3 + Math.round(rest * 1e6) / 1e3;
  return Math.round((count - rest) / 1e6) + Math.round(rest / 1e3) / 1e3;
}

function fromOther(time: unknown, unit: TimeUnit | undefined, assumeUtc: boolean): number {
  if (time instanceof Date) return time.getTime();
  if (typeof time === 'string') {
    if (!COUNT.test(time)) return fromIso(time, assumeUtc);
    time = time.length < 16 || time.includes('.') ? Number(time) : BigInt(time);
  }
  if (typeof time !== 'number' && typeof time !== 'bigint') return NaN;
  unit ??= unitOf(time);
  if (typeof time === 'number' || unit === 's' || unit === 'ms') return fromCount(Number(time), unit);
  const perMs = unit === 'ns' ? 1_000_000n : 1000n;
  return withFraction(Number(time / perMs), Number(time % perMs) / Number(perMs));
}

/** The last nanosecond of a window must not round up into the next. */
function withFraction(ms: number, fraction: number): number {
  const sum = ms + fraction;
  return sum < ms + 1 ? sum : ms + 1 - Math.max(1, Math.abs(ms)) * Number.EPSILON;
}

// Date.parse would guess: it takes 30 February, and local time where there is no zone.
function fromIso(text: string, assumeUtc: boolean): number {
  const match = ISO.exec(text);
  if (!match || !(match[8] || assumeUtc)) return NaN;
  const part = (index: number) => Number(match[index] ?? 0);
  const date = new Date(0);
  date.setUTCFullYear(part(1), part(2) - 1, part(3));
  const digits = (match[7] ?? '').padEnd(3, '0');
  const ms = ((part(4) * 60 + part(5)) * 60 + part(6)) * 1e3 + Number(digits.slice(0, 3));
  const fraction = Number(`0.${digits.slice(3)}`);
  if (date.getUTCMonth() !== part(2) - 1 || ms + fraction > 864e5) return NaN;
  if (part(5) > 59 || part(6) > 59 || part(10) > 23 || part(11) > 59) return NaN;
  const zone = (part(10) * 60 + part(11)) * (match[9] === '-' ? -6e4 : 6e4);
  return withFraction(date.getTime() + ms - zone, fraction);
}
