import { checkCallback, checkCount, checkOption } from '../../errors/checks.js';
import { NatsError } from '../../errors/nats-error.js';
import type { BufferLimits } from './buffer-limits.js';
import { meterOf } from './buffer-monitor.js';
import { ownSize } from './own-size.js';

interface Entry<T> {
  value: T;
  size: number;
  key: unknown;
  next?: Entry<T>;
}

/** The values that wait, oldest first: a linked list, with an index by key under `{ latestBy }`. */
export interface BoundedQueue<T> {
  isEmpty(): boolean;
  /** Adds a value under the overflow policy. Throws `SLOW_CONSUMER`, or what a callback threw. */
  push(value: T): void;
  /** Takes the oldest value, which counts as delivered. The queue must not be empty. */
  shift(): T;
  /** Counts a value that was delivered without waiting. */
  bypass(): void;
  /** Discards the waiting values, which count as dropped. */
  clear(): void;
}

/** Checks the limits at once, and returns a maker of queues: one for each subscription. */
export function boundedQueues<T>(limits: BufferLimits<T>): () => BoundedQueue<T> {
  const { maxMessages = 65_536, maxBytes = 64 * 2 ** 20, sizeOf = ownSize, overflow = 'error', onDrop } = limits;
  const meter = meterOf(limits.monitor);
  const keyOf = (overflow as { latestBy?: (value: T) => unknown } | null)?.latestBy;
  const evicts = typeof keyOf === 'function' || overflow === 'drop-oldest';
  const known = evicts || overflow === 'error' || overflow === 'drop-newest';
  checkOption(known, 'overflow', "'error', 'drop-newest', 'drop-oldest' or { latestBy }", overflow);
  checkOption(meter || !limits.monitor, 'monitor', 'a bufferMonitor()', limits.monitor);
  checkCount('maxMessages', maxMessages, 0);
  checkCount('maxBytes', maxBytes, 0);
  checkCallback('sizeOf', sizeOf);
  checkCallback('onDrop', onDrop);

  return () => {
    const byKey = new Map<unknown, Entry<T>>();
    let head: Entry<T> | undefined;
    let tail: Entry<T> | undefined;
    let count = 0;
    let bytes = 0;

    function unlink(): Entry<T> {
      const entry = head!;
      head = entry.next;
      if (!head) tail = undefined;
      byKey.delete(entry.key);
      count--;
      bytes -= entry.size;
      return entry;
    }

    /** Puts a value at the end of the line, or in the place of the one with its key, which is added to `dropped`. */
    function link(value: T, size: number, key: unknown, dropped: T[]): void {
      const older = byKey.get(key);
      if (older) {
        dropped.push(older.value);
        bytes -= older.size;
        older.value = value;
        older.size = size;
      } else {
        const entry = { value, size, key, next: undefined };
        if (tail) tail.next = entry;
        else head = entry;
        tail = entry;
        if (keyOf) byKey.set(key, entry);
        count++;
      }
      bytes += size;
    }

    function push(value: T): void {
      const size = sizeOf(value);
      checkOption(size >= 0 && size < Infinity, 'sizeOf(value)', 'a number of bytes', size);
      const key = keyOf?.(value);
      const countLimit = meter?.maxMessages ?? maxMessages;
      const byteLimit = meter?.maxBytes ?? maxBytes;
      const bytesBefore = bytes;
      const dropped: T[] = [];

      // A value that would not even fit into an empty queue evicts nothing.
      const fits = evicts ? countLimit > 0 && size <= byteLimit : count < countLimit && bytes + size <= byteLimit;
      if (fits) {
        link(value, size, key, dropped);
        while (count > countLimit || (count > 1 && bytes > byteLimit)) dropped.push(unlink().value);
      } else {
        dropped.push(value);
      }

      // Callbacks come last, when the queue is whole again: they may feed the source.
      meter?.record({
        pending: 1 - dropped.length,
        pendingBytes: bytes - bytesBefore,
        delivered: 0,
        dropped: dropped.length,
        overflowed: dropped.length > 0,
      });
      for (const lost of dropped) onDrop?.(lost);
      if (dropped.length && overflow === 'error') {
        throw new NatsError(
          'SLOW_CONSUMER',
          `The buffer is full (maxMessages ${countLimit}, maxBytes ${byteLimit}): work faster, raise the limit or set overflow.`,
        );
      }
    }

    return {
      push,
      isEmpty: () => !head,
      bypass: () => meter?.record({ pending: 0, pendingBytes: 0, delivered: 1, dropped: 0, overflowed: false }),
      shift() {
        const { value, size } = unlink();
        meter?.record({ pending: -1, pendingBytes: -size, delivered: 1, dropped: 0, overflowed: false });
        return value;
      },
      clear() {
        while (head) {
          const { size } = unlink();
          meter?.record({ pending: -1, pendingBytes: -size, delivered: 0, dropped: 1, overflowed: false });
        }
      },
    };
  };
}
