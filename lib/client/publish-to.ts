import { tap, type MonoTypeOperatorFunction } from 'rxjs';
import { encodeHeaders } from '../protocol/headers.js';
import { checkSubject } from '../protocol/subjects.js';
import type { NatsClient } from './client-api.js';
import { connectionOf } from './connection-of.js';
import { publish, type PublishOptions } from './message.js';
import { untilClosed } from './until-closed.js';

/**
 * Publishes each value and passes it on. Completes with its source, or when the client closes.
 * What `publish` would throw errors the stream.
 */
export function publishTo<T>(
  client: NatsClient,
  subject: string | ((value: T) => string),
  options?: PublishOptions<NoInfer<T>>,
): MonoTypeOperatorFunction<T> {
  const connection = connectionOf(client);
  if (typeof subject !== 'function') checkSubject(subject, 'literal');
  encodeHeaders(options?.headers);
  return (source) =>
    source.pipe(
      tap((value) => publish(connection, typeof subject === 'function' ? subject(value) : subject, value, options)),
      untilClosed(connection),
    );
}
