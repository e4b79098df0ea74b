import { computed, signal, untracked, type Signal } from '@angular/core';
import type { NatsStatus } from 'reactive-nats';
import { Subscription } from 'rxjs';
import { following } from './following.js';
import { injectorFor, type InjectorOptions } from './injection-context.js';
import { injectNats } from './provide-nats.js';
import { sessionsOf } from './session.js';

/** The client's current status, as a signal. It does not dial. It keeps its last value once the caller is destroyed. */
export function natsStatus(options: InjectorOptions = {}): Signal<NatsStatus> {
  const injector = injectorFor('natsStatus', options);
  const { session, canChange } = sessionsOf(injectNats({ injector }));
  // It may be called in a template or a computed, where Angular would refuse the effect that follows the session.
  const { current, started } = untracked(() =>
    following(injector, canChange, () => {
      const { client } = session();
      const status = signal<NatsStatus>({ state: 'idle' });
      const life = new Subscription();
      // The first use of a client changes its state at once, and may come from a template, where writes are refused.
      const start = () => life.add(client.status$.subscribe((next) => untracked(() => status.set(next))));
      return { status, start, stop: () => life.unsubscribe() };
    }),
  );
  started();
  return computed(() => current().status());
}
