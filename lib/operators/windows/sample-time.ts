import { fromIso, withFraction } from './iso-time.js';
import type { TimeUnit } from './window-options.js';

/** The range of a `Date`, in milliseconds either side of the epoch. */
const MAX_TIME = 8.64e15;
const COUNT = /^\d{1,24}(\.\d{1,24})?$/;

/** A time as a device sends it, in milliseconds since the epoch; NaN if it is none, or would have to be guessed. */
export function parseTime(time: unknown, unit: TimeUnit | undefined, assumeUtc: boolean): number {
  const ms = typeof time === 'number' ? fromCount(time, unit ?? unitOf(time)) : fromOther(time, unit, assumeUtc);
  return Math.abs(ms) <= MAX_TIME ? ms : NaN;
}

/** Whether this is a number that `parseTime` gives back as it is, if the unit is milliseconds. */
export function isMilliseconds(time: unknown): boolean {
  return typeof time === 'number' && Math.abs(time) <= MAX_TIME;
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
