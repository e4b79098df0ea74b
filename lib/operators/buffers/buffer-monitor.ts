import { Subject, type Observable } from 'rxjs';
import { checkCount } from '../../errors/checks.js';

/** A buffer's counts. At every moment, the values received are `delivered + dropped + pending`. */
export interface BufferStats {
  /** Values that wait now. */
  readonly pending: number;
  readonly pendingBytes: number;
  /** The most that have waited at once. */
  readonly maxPending: number;
  readonly maxPendingBytes: number;
  /** Values handed to `project`, or to the loop. */
  readonly delivered: number;
  /** Values that overflowed, and those that still waited when the stream ended early. */
  readonly dropped: number;
}

/** A view into the buffers that were given it as `monitor`. With several buffers, the counts are their sums. */
export interface BufferMonitor {
  /** The counts at this moment. */
  stats(): BufferStats;
  /** Sets `delivered` and `dropped` to 0, and the two peaks to what waits now. */
  reset(): void;
  /** Replaces the limits that are named, in each buffer, from the next value that arrives. */
  setLimits(limits: { maxMessages?: number; maxBytes?: number }): void;
  /** The counts at the first overflow of each episode. An episode lasts until nothing waits. It never completes. */
  readonly slow$: Observable<BufferStats>;
}

/** One step of a buffer, as changes to its counts. They are recorded together, so that the counts always add up. */
export interface BufferStep {
  pending: number;
  pendingBytes: number;
  delivered: number;
  dropped: number;
  overflowed: boolean;
}

/** The side of a monitor that buffers write to. Its limits, where set, replace a buffer's own. */
export interface Meter {
  maxMessages?: number;
  maxBytes?: number;
  record(step: BufferStep): void;
}

/** The meter of a `bufferMonitor()`. Anything else has none. */
export function meterOf(monitor: BufferMonitor | undefined): Meter | undefined {
  return (monitor as { meter?: Meter } | undefined)?.meter;
}

/**
 * Makes a monitor for the `monitor` option of `boundedMap`, `iterate` and whatever else takes buffer limits.
 *
 * @example
 * const monitor = bufferMonitor();
 * monitor.slow$.subscribe(({ pending }) => console.warn(`${pending} values wait`));
 * source$.pipe(boundedMap(save, { overflow: 'drop-oldest', monitor }));
 */
export function bufferMonitor(): BufferMonitor {
  const counts = { pending: 0, pendingBytes: 0, maxPending: 0, maxPendingBytes: 0, delivered: 0, dropped: 0 };
  const episodes = new Subject<BufferStats>();
  let slow = false;

  const meter: Meter = {
    record({ pending, pendingBytes, delivered, dropped, overflowed }) {
      counts.pending += pending;
      // Sizes may be fractions, whose rounding errors must not remain in an empty buffer.
      counts.pendingBytes = counts.pending ? counts.pendingBytes + pendingBytes : 0;
      counts.maxPending = Math.max(counts.maxPending, counts.pending);
      counts.maxPendingBytes = Math.max(counts.maxPendingBytes, counts.pendingBytes);
      counts.delivered += delivered;
      counts.dropped += dropped;
      if (overflowed && !slow) {
        slow = true;
        episodes.next({ ...counts });
      } else if (!overflowed && !counts.pending) {
        slow = false;
      }
    },
  };

  const monitor: BufferMonitor = {
    slow$: episodes.asObservable(),
    stats: () => ({ ...counts }),
    reset() {
      counts.delivered = 0;
      counts.dropped = 0;
      counts.maxPending = counts.pending;
      counts.maxPendingBytes = counts.pendingBytes;
    },
    setLimits({ maxMessages = meter.maxMessages, maxBytes = meter.maxBytes }) {
      if (maxMessages !== undefined) checkCount('maxMessages', maxMessages, 0);
      if (maxBytes !== undefined) checkCount('maxBytes', maxBytes, 0);
      Object.assign(meter, { maxMessages, maxBytes });
    },
  };
  return Object.defineProperty(monitor, 'meter', { value: meter });
}
