import { checkCallback, checkCount, checkOption } from '../../errors/checks.js';
import { NatsError } from '../../errors/nats-error.js';
import type { BufferLimits, Meter, Metered } from './buffer-limits.js';
import { ownSize } from './own-size.js';

interface Entry<T> {
  value: T;
  size: number;
  key: unknown;
  next?: Entry<T>;
}

export interface BoundedQueue<T> {
  isEmpty(): boolean;
  /** Adds a value under the overflow policy. Throws `SLOW_CONSUMER`, or what a callback threw. */
  push(value: T): void;
  /** Takes the oldest value, which counts as delivered. The queue must not be empty. */
  shift(): T;
  /** Counts a value that was delivered without waiting. */
  bypass(): void;
  /** Lets go of the waiting values, which count as dropped. */
  clear(): void;
}

/** Checks the limits at once, and returns a maker of queues: one for each subscription. */
export function boundedQueues<T>(limits: BufferLimits<T>): () => BoundedQueue<T> {
  const { maxMessages = 65_536, maxBytes = 64 * 2 ** 20, sizeOf = ownSize, overflow = 'error', onDrop } = limits;
  const meter: Meter | undefined = (limits.monitor as Metered | undefined)?.meter;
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
      if (!head) tail = head;
      byKey.delete(entry.key);
      count--;
      bytes -= entry.size;
      return entry;
    }

    function push(value: T): void {
      const size = sizeOf(value);
      checkOption(size >= 0 && size < Infinity, 'sizeOf(value)', 'a number of bytes', size);
      const key = keyOf?.(value);
      const most = meter?.maxMessages ?? maxMessages;
      const mostBytes = meter?.maxBytes ?? maxBytes;
      const bytesBefore = bytes;
      const dropped: T[] = [];
      // A value that would not fit into an empty queue evicts nothing.
      if (evicts ? !most || size > mostBytes : count >= most || bytes + size > mostBytes) dropped.push(value);
      else {
        const entry = byKey.get(key);
        if (entry) {
          dropped.push(entry.value);
          bytes -= entry.size;
          entry.value = value;
          entry.size = size;
        } else {
          const added = { value, size, key, next: undefined };
          tail = tail ? (tail.next = added) : (head = added);
          if (keyOf) byKey.set(key, added);
          count++;
        }
        bytes += size;
        while (count > most || (count > 1 && bytes > mostBytes)) dropped.push(unlink().value);
      }
      // Callbacks come last, when the queue is whole again: they may feed the source.
      meter?.record(1 - dropped.length, bytes - bytesBefore, 0, dropped.length, dropped.length > 0);
      for (const lost of dropped) onDrop?.(lost);
      if (dropped.length && overflow === 'error') {
        throw new NatsError(
          'SLOW_CONSUMER',
          `The buffer is full (maxMessages ${most}, maxBytes ${mostBytes}): work faster, raise the limit or set overflow.`,
        );
      }
    }

    return {
      push,
      isEmpty: () => !head,
      bypass: () => meter?.record(0, 0, 1, 0),
      shift() {
        const { value, size } = unlink();
        meter?.record(-1, -size, 1, 0);
        return value;
      },
      clear() {
        while (head) {
          const { size } = unlink();
          meter?.record(-1, -size, 0, 1);
        }
      },
    };
  };
}
