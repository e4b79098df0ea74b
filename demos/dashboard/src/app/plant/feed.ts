import { signal, type Signal } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { NatsError } from 'reactive-nats';
import { retry, tap, type Observable } from 'rxjs';

/** A stream, as a view needs it. */
export interface Feed<T> {
  /** `undefined` while it is loading. */
  readonly value: Signal<T | undefined>;
  /** Why it failed, until it delivers again. */
  readonly error: Signal<string | undefined>;
}

/** What a plant that is restarting gives. It is no fault to show to an operator. */
const STARTING = ['STREAM_NOT_FOUND', 'STREAM_RECREATED', 'BUCKET_NOT_FOUND'];

export const isStarting = (error: unknown): boolean => error instanceof NatsError && STARTING.includes(error.code);

/** Subscribes until the caller is destroyed. The client recovers from a lost link, and this from a missing stream. */
export function feed<T>(source: Observable<T>): Feed<T> {
  const error = signal<string | undefined>(undefined);
  const watched = source.pipe(
    tap({
      next: () => error.set(undefined),
      error: (fault: Error) => error.set(isStarting(fault) ? undefined : fault.message),
    }),
    retry({ delay: 1000 }),
  );
  return { value: toSignal(watched), error };
}
