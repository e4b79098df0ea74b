// The token under which a client is provided, and how much of a client is made for it.
//
// A bundler cannot leave out an object's methods, and `observe`, `request` and `serve` are a fifth of the client.
// `natsStore` and `natsStatus` call none of them, so they ask for `BASE_CLIENT`. `NATS_CLIENT` is the same token, and
// the only way to a whole client, also for `injectNats`. Making it is what turns whole clients on. Where a page does
// not use it, the bundler drops that call, and the methods with it.
//
// Both stand in this one file, which has run before any client is made, even if a lazy route is the first to use them.
import { InjectionToken } from '@angular/core';
import { createBaseClient, createClient, type ClientOptions, type NatsClient } from 'reactive-nats';
import type { BaseClient } from '../client/base-client.js';

export const BASE_CLIENT = /* @__PURE__ */ new InjectionToken<BaseClient>('NATS_CLIENT');

let create = createBaseClient;

function tokenOfWholeClients(): InjectionToken<NatsClient> {
  create = createClient;
  return BASE_CLIENT as InjectionToken<NatsClient>;
}

/**
 * The client that the helpers use. A test provides its own with `{ provide: NATS_CLIENT, useValue: client }`,
 * and closes it too. There is no default.
 */
export const NATS_CLIENT = /* @__PURE__ */ tokenOfWholeClients();

/** A whole client, unless nothing in the page can ask for one. */
export function createProvidedClient(options: ClientOptions): BaseClient {
  return create(options);
}
