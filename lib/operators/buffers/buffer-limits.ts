import type { BufferMonitor } from './buffer-monitor.js';

/**
 * What a full buffer does with one more value.
 *
 * - `'error'` ends the stream with `SLOW_CONSUMER`.
 * - `'drop-newest'` drops the value that arrives.
 * - `'drop-oldest'` drops waiting values, oldest first, until the new one fits.
 * - `{ latestBy }` keeps one waiting value per key, full or not: a newer one takes the older one's place in line.
 *   If the keys alone fill the buffer, the oldest goes.
 */
export type Overflow<T> = 'error' | 'drop-newest' | 'drop-oldest' | { latestBy: (value: T) => unknown };

/** The limits of a buffer. They count the values that wait, not those being worked on. */
export interface BufferLimits<T> {
  /** How many values may wait. Default 65,536. */
  maxMessages?: number;
  /** How many bytes may wait, by `sizeOf`. Default 64 MiB. */
  maxBytes?: number;
  /** The bytes that a value holds. Default: its `byteLength` or `size`, else 0. */
  sizeOf?: (value: T) => number;
  /** Default `'error'`. Choosing a policy that drops is consent to drop: there is no warning. */
  overflow?: Overflow<T>;
  /** Called with each value that overflows. If it throws, the stream errors. */
  onDrop?: (value: T) => void;
  /** A `bufferMonitor()`, to read the counts and change the limits while the stream runs. */
  monitor?: BufferMonitor;
}
