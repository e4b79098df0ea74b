import { Observable, type MonoTypeOperatorFunction } from 'rxjs';
import type { Connection } from '../engine/connection.js';

/** Completes when the client closes, or errors with the cause if it gave up. */
export function untilClosed<T>(connection: Connection): MonoTypeOperatorFunction<T> {
  return (source) =>
    new Observable((subscriber) => {
      const end = () => (connection.failure ? subscriber.error(connection.failure) : subscriber.complete());
      if (connection.isClosed) return end();
      // After the streams that feed this one, so that their last values still pass.
      subscriber.add(
        connection.listen((signal) => {
          if (signal === 'ended') end();
        }),
      );
      return source.subscribe(subscriber);
    });
}
