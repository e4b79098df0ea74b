import { computed, signal, type Signal } from '@angular/core';
import type { ObserveOptions } from 'reactive-nats';
import { defer, Subscription } from 'rxjs';
import { following } from './following.js';
import { injectorFor, refuseReactiveContext, type InjectorOptions } from './injection-context.js';
import { injectNats } from './provide-nats.js';
import { sessionsOf } from './session.js';

/** A subject or pattern, or a signal or other function that gives one. `null` and `undefined` mean none for now. */
export type SignalSubject = string | (() => string | null | undefined);

/** Options of {@link natsSignal}, with those of `observe`. */
export interface NatsSignalOptions<T = Uint8Array, I = undefined> extends ObserveOptions<T>, InjectorOptions {
  /** The value before the first message, and after each change of subject. Default `undefined`. */
  initialValue?: I;
  /** Called with the stream's error, and the signal keeps its value. Default: reading the signal throws the error. */
  onError?: (error: unknown) => void;
}

type Outcome<T> = { value: T } | { error: unknown };

/**
 * The newest decoded data on a subject, as a signal. It follows a changing subject, and starts again from
 * `initialValue` at each change of subject or user, also after an error. It unsubscribes when the caller is destroyed.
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
  refuseReactiveContext('natsSignal', 'subject');
  const { initialValue, onError, injector: givenInjector, ...observeOptions } = options;
  const injector = injectorFor('natsSignal', { injector: givenInjector });
  const { session, canChange } = sessionsOf(injectNats({ injector }));
  const isFixed = typeof subject !== 'function';
  const name = computed(isFixed ? () => subject : subject);

  // Each subject and user has a signal of its own, so that old data never shows under the new one.
  const { current, started } = following(injector, canChange || !isFixed, () => {
    const { client } = session();
    const wanted = name();
    const outcome = signal<Outcome<T | I | undefined>>({ value: initialValue });
    const life = new Subscription();

    function start(): void {
      if (wanted === null || wanted === undefined) return;
      const observe = () => client.observe(wanted, observeOptions);
      // A fixed subject that is malformed throws at the call.
      const messages = isFixed ? observe() : defer(observe);
      life.add(
        messages.subscribe({
          next: ({ data }) => outcome.set({ value: data }),
          error: onError ?? ((error: unknown) => outcome.set({ error })),
        }),
      );
    }
    return { outcome, start, stop: () => life.unsubscribe() };
  });
  if (isFixed) started();

  return computed(() => {
    const outcome = current().outcome();
    if ('error' in outcome) throw outcome.error;
    return outcome.value;
  });
}
