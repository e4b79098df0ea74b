import { animationFrameScheduler, asyncScheduler, Observable, type OperatorFunction, type SchedulerLike } from 'rxjs';
import { checkCount, checkFunction, checkOption, MAX_DELAY } from '../../errors/checks.js';
import { NatsError, show } from '../../errors/nats-error.js';
import { listen } from '../listen.js';

/** Options of {@link latestByKey}. */
export interface LatestByKeyOptions {
  /** The least milliseconds between emissions. Default: one animation frame, or 16 ms where there are no frames. */
  interval?: number;
  /** One key more errors the stream with `LIMIT`. Default 100,000. */
  maxKeys?: number;
  /** What times the interval, for marble tests. */
  scheduler?: SchedulerLike;
}

/**
 * The newest value of every key seen so far, at a pace that a view can follow.
 *
 * A value starts an interval; at its end comes a new Map, which is never changed afterwards. While the source is
 * silent, nothing is emitted and no timer runs. It completes after the source has, and the last values are out.
 *
 * @example
 * nats.observe('plant.>').pipe(latestByKey((message) => message.subject, { interval: 250 }));
 */
export function latestByKey<T, K>(
  key: (value: T) => K,
  options: LatestByKeyOptions = {},
): OperatorFunction<T, ReadonlyMap<K, T>> {
  const byFrame = options.interval === undefined && typeof requestAnimationFrame === 'function';
  const { scheduler = byFrame ? animationFrameScheduler : asyncScheduler, maxKeys = 100_000 } = options;
  const { interval = scheduler === animationFrameScheduler ? 0 : 16 } = options;
  const valid = typeof interval === 'number' && interval >= 0 && interval <= MAX_DELAY;
  checkOption(valid, 'interval', 'milliseconds, from 0 and below 2^31', interval);
  checkFunction('key', key);
  checkCount('maxKeys', maxKeys);

  return (source) =>
    new Observable((subscriber) => {
      const latest = new Map<K, T>();
      let waiting = false;
      let ended = false;

      function emit(): void {
        waiting = false;
        subscriber.next(new Map(latest));
        if (ended && !waiting) subscriber.complete();
      }

      function accept(value: T): void {
        const name = key(value);
        latest.set(name, value);
        if (latest.size > maxKeys) {
          throw new NatsError(
            'LIMIT',
            `The key ${show(name)} is one more than maxKeys (${maxKeys}): raise it, or filter.`,
          );
        }
        if (waiting) return;
        waiting = true;
        subscriber.add(
          scheduler.schedule(function () {
            emit();
            // Or the subscriber would hold on to every action that has run.
            this.unsubscribe();
          }, interval),
        );
      }

      listen(subscriber, source, accept, () => {
        ended = true;
        if (!waiting) subscriber.complete();
      });
    });
}
