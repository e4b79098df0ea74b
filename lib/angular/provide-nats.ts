import { DestroyRef, inject, InjectionToken, NgZone, PLATFORM_ID, type Provider } from '@angular/core';
import { createClient, type ClientOptions, type NatsClient } from 'reactive-nats';
import { NatsError } from '../errors/nats-error.js';
import { injectorFor, type InjectorOptions } from './injection-context.js';

/**
 * The client that the helpers use. A test provides its own with `{ provide: NATS_CLIENT, useValue: client }`,
 * and closes it too. There is no default.
 */
export const NATS_CLIENT = /* @__PURE__ */ new InjectionToken<NatsClient>('NATS_CLIENT');

/** The name is never resolved and there is no deadline, so no dial begins and no timer runs. */
const NEVER_DIALS: ClientOptions = {
  timeout: Infinity,
  transport: {
    resolve: () => new Promise(() => {}),
    open() {
      throw new NatsError('UNSUPPORTED', 'Nothing connects during server rendering.');
    },
  },
};

/**
 * Provides one client to an application, a route or a component. It is created when first injected, dials on first
 * use, and closes when that injector is destroyed. Its sockets and timers run outside `NgZone`.
 *
 * A function gives the options in an injection context. Server rendering uses neither it nor the options: there the
 * client never connects.
 *
 * @example
 * bootstrapApplication(App, { providers: [provideNats({ servers: 'wss://nats.example.com' })] });
 */
export function provideNats(options: ClientOptions | (() => ClientOptions)): Provider[] {
  function create(): NatsClient {
    const zone = inject(NgZone, { optional: true });
    const onServer = inject(PLATFORM_ID, { optional: true }) === 'server';
    const given = onServer ? NEVER_DIALS : typeof options === 'function' ? options() : options;
    if (Object(given) !== given || 'then' in given) {
      const fix = 'For a token that takes time, give token a function';
      throw new NatsError('BAD_OPTION', `provideNats() needs an object such as { servers }, at once. ${fix}.`);
    }
    const runTask = given.runTask ?? (zone ? <T>(task: () => T) => zone.runOutsideAngular(task) : undefined);
    const client = createClient({ ...given, runTask });
    inject(DestroyRef).onDestroy(() => client.close());
    return client;
  }
  return [{ provide: NATS_CLIENT, useFactory: create }];
}

/** The nearest provided client. Injecting it does not dial. It lasts as long as the injector that provides it. */
export function injectNats(options: InjectorOptions = {}): NatsClient {
  const client = injectorFor('injectNats', options).get(NATS_CLIENT, null);
  if (client) return client;
  throw new NatsError('BAD_OPTION', "No NATS client is provided. Add provideNats({ servers }) to the app's providers.");
}
