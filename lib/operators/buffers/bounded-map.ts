import { from, Observable, type ObservableInput, type ObservedValueOf, type OperatorFunction } from 'rxjs';
import { checkCount, checkFunction } from '../../errors/checks.js';
import { boundedQueues } from './bounded-queue.js';
import type { BufferLimits } from './buffer-limits.js';
import { listen } from '../listen.js';
import { createPacer } from './pacer.js';

export type { BufferLimits };

/** Options of {@link boundedMap}. */
export interface BoundedMapOptions<T> extends BufferLimits<T> {
  /** How many results of `project` may be unfinished at once. Default 1, which keeps the order. */
  concurrency?: number;
}

/**
 * `mergeMap` with a limit on the values that wait for their turn.
 *
 * By default one value is worked on at a time, 65,536 values or 64 MiB may wait, and one more errors the stream with
 * `SLOW_CONSUMER`. It completes once the source has completed and the backlog is finished. An error of the source or
 * of `project` ends it at once, and the backlog is discarded.
 *
 * @example
 * windows$.pipe(boundedMap((window) => analyse(window), { maxMessages: 10, overflow: 'drop-oldest' }));
 *
 * @see iterate, for a `for await` loop
 */
export function boundedMap<T, O extends ObservableInput<unknown>>(
  project: (value: T, index: number) => O,
  options: BoundedMapOptions<T> = {},
): OperatorFunction<T, ObservedValueOf<O>> {
  checkFunction('project', project);
  const concurrency = checkCount('concurrency', options.concurrency ?? 1);
  const createQueue = boundedQueues(options);

  return (source) =>
    new Observable((subscriber) => {
      const queue = createQueue();
      const pace = createPacer();
      let active = 0;
      let index = 0;
      let pumping = false;
      let ended = false;

      function start(value: T): void {
        active++;
        try {
          const work = project(value, index++);
          const running = listen(subscriber, from(work), (result) => subscriber.next(result));
          running.add(() => {
            // Promises that follow each other never let the event loop turn, so a backlog of them is paced.
            if (work instanceof Promise && !queue.isEmpty()) pace(finish);
            else finish();
          });
        } catch (error) {
          subscriber.error(error);
        }
      }

      function finish(): void {
        active--;
        pump();
      }

      // Work that finishes synchronously returns to this loop, so a long backlog does not deepen the stack.
      function pump(): void {
        if (pumping) return;
        pumping = true;
        while (active < concurrency && !queue.isEmpty() && !subscriber.closed) start(queue.shift());
        pumping = false;
        if (ended && !active) subscriber.complete();
      }

      function accept(value: T): void {
        if (active >= concurrency || !queue.isEmpty()) return queue.push(value);
        queue.bypass();
        start(value);
      }

      subscriber.add(queue.clear);
      listen(subscriber, source, accept, () => {
        ended = true;
        pump();
      });
    });
}
