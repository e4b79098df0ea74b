import { defer, finalize, type MonoTypeOperatorFunction } from 'rxjs';
import type { Connection } from '../engine/connection.js';
import { untilClosed } from './until-closed.js';

/** Makes `drain()` wait until the pipe has ended, and ends the pipe if the client closes first. */
export function holdConnection<T>(connection: Connection): MonoTypeOperatorFunction<T> {
  return (source) =>
    defer(() => {
      const release = connection.hold();
      const limited = connection.isClosed ? source : source.pipe(untilClosed(connection));
      return limited.pipe(finalize(release));
    });
}
