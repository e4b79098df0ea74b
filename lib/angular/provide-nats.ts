import { DestroyRef, inject, Injector, NgZone, runInInjectionContext, type Provider } from '@angular/core';
import { createClient, type ClientOptions, type NatsClient } from 'reactive-nats';
import { NEVER_DIALS } from '../client/never-dials.js';
import { checkCallback } from '../errors/checks.js';
import { NatsError } from '../errors/nats-error.js';
import { NATS_CLIENT } from './client-token.js';
import { closeAfterStores } from './closing-client.js';
import { signedOutClient } from './idle-client.js';
import { injectorFor, isOnServer, type InjectorOptions } from './injection-context.js';
import { clientOfSessions, type UserId } from './session.js';

/** Further options of {@link provideNats}. */
export interface ProvideNatsOptions {
  /**
   * Returns the signed-in user's id. It is read as in a `computed`, and may call `inject()`. While it gives `null` or
   * `undefined`, nothing connects, and publishes are dropped and reported. When the id changes, the old connection
   * closes, its streams and stores end, the options are read again, and every helper restarts. The same happens for an
   * unchanged id, if the server has refused the credentials and they have changed since.
   */
  session?: () => UserId | null | undefined;
}

/**
 * Provides one client to an application, a route or a component. It is created when first injected, dials on first
 * use, and closes when that injector is destroyed. If it is connected then, its stores get up to 5 s to send their
 * pending events. Its sockets and timers run outside `NgZone`.
 *
 * A function gives the options in an injection context. Server rendering uses neither the options nor `session`:
 * there the client never connects.
 *
 * @example
 * bootstrapApplication(App, { providers: [provideNats({ servers: 'wss://nats.example.com' })] });
 */
export function provideNats(
  options: ClientOptions | (() => ClientOptions),
  { session }: ProvideNatsOptions = {},
): Provider[] {
  checkCallback('session', session);

  function create(): NatsClient {
    const injector = inject(Injector);
    const zone = inject(NgZone, { optional: true });
    const runTask = zone ? <T>(task: () => T) => zone.runOutsideAngular(task) : undefined;
    const onServer = isOnServer(injector);

    function readOptions(): ClientOptions {
      const given = typeof options === 'function' ? runInInjectionContext(injector, options) : options;
      if (Object(given) !== given || 'then' in given) {
        const fix = 'For a token that takes time, give token a function';
        throw new NatsError('BAD_OPTION', `provideNats() needs an object such as { servers }, at once. ${fix}.`);
      }
      return { ...given, runTask: given.runTask ?? runTask };
    }

    if (session && !onServer) {
      return clientOfSessions(
        injector,
        () => runInInjectionContext(injector, session),
        readOptions,
        (given) => (given ? createClient(given) : signedOutClient(runTask)),
      );
    }
    const client = createClient(onServer ? { ...NEVER_DIALS, runTask } : readOptions());
    inject(DestroyRef).onDestroy(() => closeAfterStores(client));
    return client;
  }
  return [{ provide: NATS_CLIENT, useFactory: create }];
}

/**
 * The nearest provided client. Injecting it does not dial. It lasts as long as the injector that provides it.
 * Under `session`, each call on it serves the user who is signed in at that moment.
 */
export function injectNats(options: InjectorOptions = {}): NatsClient {
  const client = injectorFor('injectNats', options).get(NATS_CLIENT, null);
  if (client) return client;
  throw new NatsError('BAD_OPTION', "No NATS client is provided. Add provideNats({ servers }) to the app's providers.");
}
