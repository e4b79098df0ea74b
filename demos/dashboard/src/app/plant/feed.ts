import { signal, type Signal } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { retry, tap, type Observable } from 'rxjs';

/** A stream, as a view needs it. */
export interface Feed<T> {
  /** `undefined` while it is loading. */
  readonly value: Signal<T | undefined>;
  /** Why it failed, until it delivers again. */
  readonly error: Signal<string | undefined>;
}

/** Subscribes until the caller is destroyed. The client outlasts a lost link; this outlasts a missing stream too. */
export function feed<T>(source: Observable<T>): Feed<T> {
  const error = signal<string | undefined>(undefined);
  const watched = source.pipe(
    tap({ next: () => error.set(undefined), error: ({ message }: Error) => error.set(message) }),
    retry({ delay: 3000 }),
  );
  return { value: toSignal(watched), error };
}
