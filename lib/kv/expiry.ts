// How long the server keeps a value. It goes after the bucket's `max_age` or its own `Nats-TTL`, whichever is shorter.
// The server counts `Nats-TTL` in whole seconds, rounded down, and in a bucket with a history it raises one that is
// shorter than a marker's life.
import { checkCount, checkOption } from '../errors/checks.js';
import type { StreamConfig } from '../jetstream/inner.js';
import type { MessageHeaders } from '../protocol/headers.js';
import { looksLikeNanos, NANOS_PER_MS } from '../protocol/nanos.js';

export const TTL = 'Nats-TTL';
export const ROLLUP = 'Nats-Rollup';

const SECOND = 1000;
/** The server keeps durations as 64-bit nanoseconds. */
const LONGEST = 9e12;
const UNITS: Record<string, number> = { h: 3_600_000, m: 60_000, s: SECOND, ms: 1, '': SECOND };

/** Milliseconds from `least` on. What looks like nanoseconds is refused. */
export function checkLifetime(name: string, value: number, least: number): number {
  checkOption(value >= least && value < LONGEST && !looksLikeNanos(value), name, `milliseconds from ${least}`, value);
  return value;
}

/** A key's `ttl` in the server's whole seconds, rounded up so that the key never goes early. */
export function secondsOf(ttl: number): number {
  return Math.ceil(checkLifetime('ttl', checkCount('ttl', ttl, SECOND), SECOND) / SECOND);
}

/** Refuses a key's `ttl` if this bucket would change it. */
export function checkTtlFits(ttl: number, config: StreamConfig): void {
  const longest = (config.max_age || Infinity) / NANOS_PER_MS;
  checkOption(ttl <= longest, 'ttl', `at most the bucket's own ttl of ${longest} ms`, ttl);
  const marker = (config.subject_delete_marker_ttl ?? 0) / NANOS_PER_MS;
  const isRaised = config.max_msgs_per_subject !== 1 && secondsOf(ttl) < Math.floor(marker / SECOND);
  checkOption(!isRaised, 'ttl', `at least the markerTtl of ${marker} ms, in a bucket with a history`, ttl);
}

/** Milliseconds for which the server keeps a message with these headers. */
export function lifetimeOf(headers: MessageHeaders | undefined, config: StreamConfig): number {
  const own = headers?.get(TTL)?.toLowerCase();
  if (own === 'never') return Infinity;
  // Seconds, or a duration of Go such as 1h30m.
  let total = 0;
  for (const [, number, unit] of own?.matchAll(/([\d.]+)([^\d.]*)/g) ?? [])
    total += Number(number) * (UNITS[unit] ?? 0);
  const ownLifetime = (config.allow_msg_ttl && Math.floor(total / SECOND) * SECOND) || Infinity;
  return Math.min(ownLifetime, (config.max_age || Infinity) / NANOS_PER_MS);
}
