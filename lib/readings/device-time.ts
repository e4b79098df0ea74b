import { checkOption } from '../errors/checks.js';
import { show } from '../errors/nats-error.js';
import type { TimeZone } from '../operators/time-zone.js';
import { parseTime } from '../operators/windows/sample-time.js';
import type { TimeUnit } from '../operators/windows/window-options.js';
import { readingValue } from './json-values.js';
import { MAX_NUMERAL_LENGTH } from './limits.js';

/**
 * A time as a device sent it, in milliseconds since the epoch, or `received` if it sent none. Without a `unit`, the
 * size of a count decides. Throws for what is no time, and for a local time without a `zone`.
 */
export function deviceTime(sent: unknown, unit: TimeUnit | undefined, received: number, zone?: TimeZone): number {
  if (sent === undefined || sent === null) return received;
  if (typeof sent === 'string' && sent.length > MAX_NUMERAL_LENGTH) {
    throw new Error(`its time is longer than the limit of ${MAX_NUMERAL_LENGTH} characters`);
  }
  const time = parseTime(sent, unit, false);
  if (!Number.isNaN(time)) return time;

  // Text with a sign or an exponent.
  const count = typeof sent === 'string' ? readingValue(sent) : undefined;
  if (typeof count === 'number') return deviceTime(count, unit, received);

  const local = parseTime(sent, unit, true);
  if (Number.isNaN(local)) throw new Error(`its time cannot be read from ${show(sent)}`);
  if (!zone) throw new Error(`its time ${show(sent)} has no zone, which needs fields() with a timeZone`);
  const [first = zone.toInstant(local), second = first] = zone.toInstants(local);
  return Math.abs(second - received) < Math.abs(first - received) ? second : first;
}

export function checkTimeUnit(unit: TimeUnit | undefined): void {
  checkOption([undefined, 's', 'ms', 'us', 'ns'].includes(unit), 'timeUnit', '"s", "ms", "us" or "ns"', unit);
}
