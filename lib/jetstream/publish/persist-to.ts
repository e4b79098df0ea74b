import { nuid } from 'nuid';
import { defer, type OperatorFunction } from 'rxjs';
import type { NatsClient } from '../../client/client-api.js';
import { untilClosed } from '../../client/until-closed.js';
import type { Request } from '../../engine/connection.js';
import { checkCallback, checkCount, checkDelay } from '../../errors/checks.js';
import { refuseOfficialOptions } from '../../errors/official-options.js';
import { boundedMap, type BufferLimits } from '../../operators/buffers/bounded-map.js';
import { boundedQueues } from '../../operators/buffers/bounded-queue.js';
import { checkSubject } from '../../protocol/subjects.js';
import { apiOf } from '../api.js';
import type { JetStream } from '../jetstream.js';
import { OFFICIAL_OPTIONS, preparePublish, type StreamPublishOptions } from './prepare.js';
import type { PublishAck } from './publish.js';
import { SendWindow } from './send-window.js';
import { storeOne } from './store-one.js';

/** Options of {@link persistTo}. The limits are for the values that wait for their turn. */
export interface PersistOptions<T>
  extends BufferLimits<T>, Pick<StreamPublishOptions<T>, 'headers' | 'codec' | 'timeout'> {
  /** Messages that may wait for their ack at once, fewer on a slow link. Default 256. Only 1 keeps the order through every fault. */
  maxInFlight?: number;
  /** The message id of a value. Default: a unique one, which guards against retries but not against a restart. */
  id?: (value: T) => string;
  /** Milliseconds for which one message is tried while connected. Time offline does not count. Default 60,000. */
  retryFor?: number;
}

/**
 * Stores each value in a stream, and emits the acks as they come. A try that meets a transient fault is repeated under
 * the same message id, and `drain()` waits for it. Completes when the source has and all is stored. Errors on a
 * lasting fault, on overflow, and with `CLOSED` if the client closes while something is not stored. A missing stream
 * is `STREAM_NOT_FOUND` before the first ack. What may be an election or a lost uplink is tried for `retryFor`.
 */
export function persistTo<T>(
  js: JetStream | NatsClient,
  subject: string | ((value: T) => string),
  options: PersistOptions<T> = {},
): OperatorFunction<T, PublishAck> {
  const api = apiOf(js);
  refuseOfficialOptions(options, {
    ...OFFICIAL_OPTIONS,
    expect: 'js.publish',
    ttl: 'js.publish',
    schedule: 'js.publish',
  });
  const { id, headers, codec, timeout } = options;
  const concurrency = checkCount('maxInFlight', options.maxInFlight ?? 256);
  const retryFor = checkDelay('retryFor', options.retryFor ?? 60_000);
  checkCallback('id', id);
  if (typeof subject !== 'function') checkSubject(subject, 'literal');

  function prepare(value: T): Request {
    const to = typeof subject === 'function' ? subject(value) : subject;
    return preparePublish(api, to, value, { id: id ? (id(value) ?? '') : nuid.next(), headers, codec, timeout });
  }

  // Each subscription has its own window, but bad limits are refused at the call.
  boundedQueues(options);
  return (source) =>
    defer(() => {
      const pipe = { api, retryFor, window: new SendWindow(api.connection.clock), hasAck: false };
      const store = boundedMap((value: T) => storeOne(pipe, prepare(value)), { ...options, concurrency });
      return source.pipe(untilClosed(api.connection), store);
    });
}
