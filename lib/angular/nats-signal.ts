import {
  assertNotInReactiveContext,
  computed,
  DestroyRef,
  effect,
  signal,
  untracked,
  type Signal,
  type WritableSignal,
} from '@angular/core';
import type { ObserveOptions } from 'reactive-nats';
import { defer, type Observable, type Subscription } from 'rxjs';
import { NatsError } from '../errors/nats-error.js';
import { injectorFor, type InjectorOptions } from './injection-context.js';
import { injectNats } from './provide-nats.js';

/** A subject or pattern, or a signal or other function that gives one. `null` and `undefined` mean none for now. */
export type SignalSubject = string | (() => string | null | undefined);

/** Options of {@link natsSignal}, with those of `observe`. */
export interface NatsSignalOptions<T = Uint8Array, I = undefined> extends ObserveOptions<T>, InjectorOptions {
  /** The value before the first message, and after each change of subject. Default `undefined`. */
  initialValue?: I;
  /** Hears of the stream's error, and the signal keeps its value. Default: reading the signal throws the error. */
  onError?: (error: unknown) => void;
}

type Outcome<T> = { value: T } | { error: unknown };

/**
 * The newest decoded data on a subject, as a signal. It follows a changing subject, and starts again from
 * `initialValue` at each change, also after an error. It unsubscribes when the caller is destroyed.
 *
 * @example
 * readonly tag = input.required<string>();
 * readonly reading = natsSignal(this.tag, { codec: json<Reading>() });
 */
export function natsSignal<T = Uint8Array, I = T>(
  subject: SignalSubject,
  options: NatsSignalOptions<T, I> & { initialValue: I },
): Signal<T | I>;
export function natsSignal<T = Uint8Array>(
  subject: SignalSubject,
  options?: NatsSignalOptions<T>,
): Signal<T | undefined>;
export function natsSignal<T, I>(
  subject: SignalSubject,
  options: NatsSignalOptions<T, I> = {},
): Signal<T | I | undefined> {
  refuseReactiveContext();
  const injector = injectorFor('natsSignal', options);
  const nats = injectNats({ injector });
  const { initialValue, onError } = options;

  // Each subject has a signal of its own, so that the old subject's data never shows under the new one.
  const name = computed(typeof subject === 'function' ? subject : () => subject);
  const current = computed(() => ({
    name: name(),
    outcome: signal<Outcome<T | I | undefined>>({ value: initialValue }),
  }));

  function feed(messages: Observable<{ data: T }>, outcome: WritableSignal<Outcome<T | I | undefined>>): Subscription {
    return messages.subscribe({
      next: ({ data }) => outcome.set({ value: data }),
      error: onError ?? ((error: unknown) => outcome.set({ error })),
    });
  }

  if (typeof subject === 'function') {
    effect(
      (onCleanup) => {
        const { name, outcome } = current();
        if (name === null || name === undefined) return;
        const messages = defer(() => nats.observe(name, options));
        const subscription = untracked(() => feed(messages, outcome));
        onCleanup(() => subscription.unsubscribe());
      },
      { injector },
    );
  } else {
    const subscription = feed(nats.observe(subject, options), current().outcome);
    injector.get(DestroyRef).onDestroy(() => subscription.unsubscribe());
  }

  return computed(() => {
    const outcome = current().outcome();
    if ('error' in outcome) throw outcome.error;
    return outcome.value;
  });
}

function refuseReactiveContext(): void {
  try {
    assertNotInReactiveContext(refuseReactiveContext);
  } catch {
    const fix = 'Call it once, in a field initializer, with a function as its subject';
    throw new NatsError(
      'BAD_OPTION',
      `In a template, computed or effect, natsSignal() would subscribe at each run. ${fix}.`,
    );
  }
}
