import { defer, finalize, type MonoTypeOperatorFunction } from 'rxjs';
import type { Connection } from '../engine/connection.js';
import type { NatsClient } from './client-api.js';
import { connectionOf } from './connection-of.js';
import { untilClosed } from './until-closed.js';

/**
 * Makes `drain()` wait until this pipe has ended. Put it last, after the asynchronous work.
 * If the client closes first, by `close()` or at the drain's deadline, the pipe completes.
 */
export function holdOpen<T>(client: NatsClient): MonoTypeOperatorFunction<T> {
  return holdConnection(connectionOf(client));
}

export function holdConnection<T>(connection: Connection): MonoTypeOperatorFunction<T> {
  return (source) =>
    defer(() => {
      connection.work.begin();
      return (connection.isClosed ? source : source.pipe(untilClosed(connection))).pipe(
        finalize(() => connection.work.end()),
      );
    });
}
