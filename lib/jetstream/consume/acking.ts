import {
  catchError,
  defer,
  EMPTY,
  finalize,
  from,
  isObservable,
  last,
  mergeMap,
  Observable,
  of,
  tap,
  type MonoTypeOperatorFunction,
} from 'rxjs';
import { backoff } from '../../engine/backoff.js';
import { checkCallback, checkCount, checkFunction, checkOption } from '../../errors/checks.js';
import { messageOf } from '../../errors/nats-error.js';
import { boundedMap } from '../../operators/buffers/bounded-map.js';
import { keepers, type Ackable } from './ackable.js';
import { ownerOf, type ConsumerMessage } from './consumer-message.js';
import { createLease } from './lease.js';

/** Options of {@link acking}. */
export interface AckingOptions<T = Uint8Array, M = ConsumerMessage<T>> {
  /** How many handlers may run at once. Default 1, which keeps the order of delivery. */
  concurrency?: number;
  /**
   * Milliseconds before a failed message comes again. Default: by the consumer's `backoff`, and without one at once,
   * then with a backoff from 100 ms to 5 s.
   */
  nakDelay?: number | ((message: M) => number);
  /** Called for each failure, in place of `events$`. */
  onError?: (error: unknown, message: M) => void;
}

/**
 * Runs `handler` for each message of `js.consume`. When it returns, or its Promise or Observable has finished, the
 * message is acked and emitted. When it fails, the message is nak'ed, the failure is reported, and the stream continues.
 * Running and waiting messages are kept from their ack wait. `drain()` waits for them all; unsubscribing hands those
 * that wait back to the server. A message of NATS Streaming has no nak: it comes again after its ack wait.
 */
export function acking<T, M extends Ackable<T> = ConsumerMessage<T>>(
  handler: (message: M) => unknown,
  options: AckingOptions<T, M> = {},
): MonoTypeOperatorFunction<M> {
  const { nakDelay, onError } = options;
  const concurrency = checkCount('concurrency', options.concurrency ?? 1);
  checkFunction('handler', handler);
  checkCallback('onError', onError);
  checkOption(
    typeof nakDelay === 'function' || (nakDelay ?? 0) >= 0,
    'nakDelay',
    'milliseconds or a function',
    nakDelay,
  );

  function fail(message: M, error: unknown): void {
    message.nak?.(typeof nakDelay === 'function' ? nakDelay(message) : (nakDelay ?? defaultDelay(consumed(message))));
    if (onError) return onError(error, message);
    const { connection, subject } = originOf(message);
    const text = `The handler of message ${message.seq} on ${subject} failed: ${messageOf(error)}`;
    connection.emit({ type: 'handler-error', subject, error, message: text });
  }

  return (source) =>
    new Observable((subscriber) => {
      const waiting = new Set<M>();
      const lease = createLease(() => subscriber.complete());
      const handle = (message: M) => {
        waiting.delete(message);
        return defer(() => workOf(handler(message))).pipe(
          last(null, message),
          mergeMap(() => {
            // A close completes the streams that a handler waits for, although its work is not done.
            if (originOf(message).connection.isClosed) return EMPTY;
            message.ack();
            return of(message);
          }),
          catchError((error) => {
            fail(message, error);
            return EMPTY;
          }),
          finalize(() => lease.delete(message)),
        );
      };
      // The consumer's credit is what bounds this queue.
      const queue = boundedMap(handle, { concurrency, maxMessages: Infinity, maxBytes: Infinity });
      source
        .pipe(
          tap((message) => {
            lease.add(message);
            waiting.add(message);
          }),
          queue,
        )
        .subscribe(subscriber);
      return () => {
        for (const message of waiting) {
          message.nak?.();
          lease.delete(message);
        }
      };
    });
}

/**
 * The server counts a nak's delay in place of the first step of `backoff`, and adds what the step that is due has
 * beyond that. So the first step as the delay gives each delivery its own step, counted from the failure.
 */
function defaultDelay(message: ConsumerMessage<unknown>): number {
  return ownerOf(message).firstBackoff ?? backoff(message.deliveries);
}

/** A message without a keeper is one of `js.consume`, as `ownerOf` checks. */
const consumed = (message: Ackable<unknown>) => message as ConsumerMessage<unknown>;

function originOf(message: Ackable<unknown>) {
  return keepers.get(message) ?? { connection: ownerOf(message).api.connection, subject: consumed(message).subject };
}

/** What is left to do when a handler has returned `result`. An Observable or a generator does nothing unless it is run. */
function workOf(result: unknown): Observable<unknown> {
  if (isObservable(result)) return result;
  const pending = result as Partial<PromiseLike<unknown> & AsyncGenerator> | undefined;
  if (typeof pending?.then === 'function') return from(result as PromiseLike<unknown>).pipe(mergeMap(workOf));
  return pending?.next && pending[Symbol.asyncIterator] ? from(result as AsyncGenerator) : EMPTY;
}
