import { tap, type MonoTypeOperatorFunction } from 'rxjs';
import { refuseOfficialOptions } from '../errors/official-options.js';
import { encodeHeaders } from '../protocol/headers.js';
import { checkLineLength, checkSubject } from '../protocol/subjects.js';
import type { NatsClient } from './client-api.js';
import { connectionOf } from './connection-of.js';
import { publish, TRACE_OPTIONS, type PublishOptions } from './message.js';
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
  refuseOfficialOptions(options, TRACE_OPTIONS);
  if (options?.reply !== undefined) checkSubject(options.reply, 'literal', 'reply subject');
  if (typeof subject !== 'function') {
    checkSubject(subject, 'literal');
    checkLineLength(subject, options?.reply);
  }
  encodeHeaders(options?.headers);
  return (source) =>
    source.pipe(
      tap((value) => publish(connection, typeof subject === 'function' ? subject(value) : subject, value, options)),
      untilClosed(connection),
    );
}
