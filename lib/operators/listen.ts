import { Observable, type Subscriber, type Subscription } from 'rxjs';

/**
 * Subscribes to `source` for as long as `owner` lives. The source's error, or one that a handler throws, goes to
 * `owner`. The tie is made before subscribing, so that even a synchronous source stops when `owner` does.
 */
export function listen<T>(
  owner: Subscriber<never>,
  source: Observable<T>,
  next: (value: T) => void,
  complete?: () => void,
): Subscription {
  return new Observable<T>((subscriber) => {
    owner.add(subscriber);
    source.subscribe(subscriber);
  }).subscribe({
    next(value) {
      try {
        next(value);
      } catch (error) {
        owner.error(error);
      }
    },
    error: (error) => owner.error(error),
    complete() {
      try {
        complete?.();
      } catch (error) {
        owner.error(error);
      }
    },
  });
}
