import { asyncScheduler, Observable, type Subscription } from 'rxjs';
import { checkDelay } from '../../errors/checks.js';
import { NatsError } from '../../errors/nats-error.js';
import { boundedQueues } from './bounded-queue.js';
import type { BufferLimits } from './buffer-limits.js';
import { listen } from '../listen.js';
import { createPacer } from './pacer.js';

/** What {@link iterate} returns. */
export interface BoundedIterator<T> extends AsyncIterable<T> {
  /**
   * The next value. After `timeout` milliseconds (default: no limit) it rejects with `TIMEOUT`;
   * the iterator stays open and misses nothing.
   */
  next(options?: { timeout?: number }): Promise<IteratorResult<T, undefined>>;
  /** The next value if one waits, else `undefined`. Throws the stream's error once nothing waits before it. */
  tryNext(): T | undefined;
  /** Unsubscribes and discards the buffered values. Leaving a `for await` loop calls it. */
  return(): Promise<IteratorResult<T, undefined>>;
  /** True once the stream has ended and everything, its error included, has been read. */
  readonly done: boolean;
  [Symbol.asyncIterator](): BoundedIterator<T>;
}

/** A call of `next()` that waits for a value. */
interface Reader<T> {
  resolve(result: IteratorResult<T, undefined>): void;
  reject(error: unknown): void;
  timer?: Subscription;
}

/**
 * Reads an Observable with `for await`, through a bounded queue with the defaults of `boundedMap`.
 *
 * It subscribes when called, and unsubscribes when the loop is left. An error, `SLOW_CONSUMER` included, is thrown
 * after the values that came before it.
 *
 * @example
 * for await (const message of iterate(nats.observe('orders.*'), { maxMessages: 1000 })) await save(message);
 */
export function iterate<T>(source$: Observable<T>, limits: BufferLimits<T> = {}): BoundedIterator<T> {
  const queue = boundedQueues(limits)();
  const pace = createPacer();
  const readers = new Set<Reader<T>>();
  let ended = false;
  let failure: { error: unknown } | undefined;

  function takeReader(): Reader<T> {
    const [reader] = readers;
    readers.delete(reader);
    reader.timer?.unsubscribe();
    return reader;
  }

  function accept(value: T): void {
    if (!readers.size) return queue.push(value);
    queue.bypass();
    takeReader().resolve({ done: false, value });
  }

  /** The stream's error is thrown once. After it, the iterator is done. */
  function tellEnd(reader: Reader<T>): void {
    if (failure) reader.reject(failure.error);
    else reader.resolve({ done: true, value: undefined });
    failure = undefined;
  }

  function end(cause?: { error: unknown }): void {
    ended = true;
    failure = cause;
    while (readers.size) tellEnd(takeReader());
  }

  function wait(reader: Reader<T>, timeout: number): void {
    readers.add(reader);
    if (timeout === Infinity) return;
    reader.timer = asyncScheduler.schedule(() => {
      readers.delete(reader);
      reader.reject(new NatsError('TIMEOUT', `No value arrived within ${timeout} ms. The iterator is still open.`));
    }, timeout);
  }

  const subscription = new Observable<never>((owner) =>
    listen(owner, source$, accept, () => owner.complete()),
  ).subscribe({
    error: (error) => end({ error }),
    complete: end,
  });

  const iterator: BoundedIterator<T> = {
    next: (options) =>
      new Promise((resolve, reject) => {
        const timeout = checkDelay('timeout', options?.timeout ?? Infinity);
        if (!queue.isEmpty()) {
          const value = queue.shift();
          pace(() => resolve({ done: false, value }));
        } else if (ended) tellEnd({ resolve, reject });
        else wait({ resolve, reject }, timeout);
      }),
    tryNext() {
      if (!queue.isEmpty()) return queue.shift();
      if (!failure) return undefined;
      const { error } = failure;
      failure = undefined;
      throw error;
    },
    async return() {
      subscription.unsubscribe();
      queue.clear();
      end();
      return { done: true, value: undefined };
    },
    get done() {
      return ended && !failure && queue.isEmpty();
    },
    [Symbol.asyncIterator]: () => iterator,
  };
  return iterator;
}
