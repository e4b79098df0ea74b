import type { MonoTypeOperatorFunction } from 'rxjs';
import type { NatsClient } from './client-api.js';
import { connectionOf } from './connection-of.js';
import { holdConnection } from './hold-connection.js';

/**
 * Makes `drain()` wait until this pipe has ended. Put it last, after the asynchronous work.
 * If the client closes first, by `close()` or at the drain's deadline, the pipe completes.
 */
export function holdOpen<T>(client: NatsClient): MonoTypeOperatorFunction<T> {
  return holdConnection(connectionOf(client));
}
