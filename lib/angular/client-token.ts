import { InjectionToken } from '@angular/core';
import type { NatsClient } from 'reactive-nats';

/**
 * The client that the helpers use. A test provides its own with `{ provide: NATS_CLIENT, useValue: client }`,
 * and closes it too. There is no default.
 */
export const NATS_CLIENT = /* @__PURE__ */ new InjectionToken<NatsClient>('NATS_CLIENT');
