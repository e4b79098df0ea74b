import { DestroyRef, signal, untracked, type Signal } from '@angular/core';
import type { NatsStatus } from 'reactive-nats';
import { injectorFor, type InjectorOptions } from './injection-context.js';
import { injectNats } from './provide-nats.js';

/** The client's current status, as a signal. It does not dial. It keeps its last value once the caller is destroyed. */
export function natsStatus(options: InjectorOptions = {}): Signal<NatsStatus> {
  const injector = injectorFor('natsStatus', options);
  const status = signal<NatsStatus>({ state: 'idle' });
  // The first use of a client changes its state at once, and may come from a template, where writes are refused.
  const subscription = injectNats({ injector }).status$.subscribe((next) => untracked(() => status.set(next)));
  injector.get(DestroyRef).onDestroy(() => subscription.unsubscribe());
  return status.asReadonly();
}
