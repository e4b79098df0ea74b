import { nuid } from 'nuid';
import { Observable, type OperatorFunction } from 'rxjs';
import { untilClosed } from '../../client/until-closed.js';
import { backoff } from '../../engine/backoff.js';
import type { Cancel } from '../../engine/clock.js';
import { closedError, type Request } from '../../engine/connection.js';
import { checkCallback, checkCount, checkDelay } from '../../errors/checks.js';
import { hasCode, type NatsError } from '../../errors/nats-error.js';
import { refuseOfficialOptions } from '../../errors/official-options.js';
import { boundedMap, type BufferLimits } from '../../operators/buffers/bounded-map.js';
import { checkSubject } from '../../protocol/subjects.js';
import { apiOf, type Api } from '../api.js';
import { isTransient } from '../errors.js';
import type { JetStream } from '../jetstream.js';
import { OFFICIAL_OPTIONS, preparePublish, type StreamPublishOptions } from './prepare.js';
import { ackIn, tryPublish, whyNoStream, type PublishAck } from './publish.js';

/** Options of {@link persistTo}. The limits are for the values that wait for their turn. */
export interface PersistOptions<T>
  extends BufferLimits<T>, Pick<StreamPublishOptions<T>, 'headers' | 'codec' | 'timeout'> {
  /** Messages that may wait for their ack at once. Default 256. Only 1 keeps the order through every fault. */
  maxInFlight?: number;
  /** The message id of a value. Default: a unique one, which guards against retries but not against a restart. */
  id?: (value: T) => string;
  /** Milliseconds for which one message is tried while connected. Time offline does not count. Default 60,000. */
  retryFor?: number;
}

/** Tries without responders, after which the server is asked whether the stream exists at all. */
const TRIES_BEFORE_LOOKUP = 4;

/**
 * Stores each value in a stream, and emits the acks as they come. A try that meets a transient fault is repeated under
 * the same message id, and `drain()` waits for it. Completes when the source has and all is stored. Errors on a
 * lasting fault, on overflow, and with `CLOSED` if the client closes while something is not stored. A missing stream
 * is `STREAM_NOT_FOUND` before the first ack. What may be an election or a lost uplink is tried for `retryFor`.
 */
export function persistTo<T>(
  js: JetStream,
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

  const found = { stream: false };
  const store = boundedMap(
    (value: T) => {
      const to = typeof subject === 'function' ? subject(value) : subject;
      const request = preparePublish(api, to, value, {
        id: id ? (id(value) ?? '') : nuid.next(),
        headers,
        codec,
        timeout,
      });
      return storeOne(api, request, retryFor, found);
    },
    { ...options, concurrency },
  );
  return (source) => source.pipe(untilClosed(api.connection), store);
}

/**
 * Once `found.stream` is set by an ack, a lack of responders is taken for an election. Asking would mislead then: the server knows
 * no stream for a subject that it maps or imports, and none at all while it shuts down.
 */
function storeOne(api: Api, request: Request, retryFor: number, found: { stream: boolean }): Observable<PublishAck> {
  const { connection } = api;
  const { subject } = request;
  return new Observable((subscriber) => {
    let cancel: Cancel | undefined;
    let failures = 0;
    let deadline = 0;
    let likelyCause: NatsError | undefined;

    function send(): void {
      if (!connection.online) return;
      deadline ||= connection.clock.now() + retryFor;
      const sent = tryPublish(api, request, (frame) => done(ackIn(frame, subject)), fail);
      if (sent) cancel = sent;
    }

    function done(ack: PublishAck): void {
      found.stream = true;
      subscriber.next(ack);
      subscriber.complete();
    }

    function fail(error: unknown): void {
      if (!isTransient(error)) return subscriber.error(error);
      const unanswered = hasCode(error, 'NO_RESPONDERS');
      const cause = (unanswered && !found.stream && likelyCause) || error;
      if (connection.clock.now() > deadline) return subscriber.error(cause);
      cancel = connection.clock.after(Math.min(backoff(++failures + 1), 1000), send);
      if (unanswered && !found.stream && failures === TRIES_BEFORE_LOOKUP) void lookUp();
      connection.emit({ type: 'retrying', subject, error: cause, message: `Trying again. ${cause.message}` });
    }

    /**
     * Only the JetStream that was asked for by name, or one without a domain, is believed at once. A leaf node that
     * has lost its uplink knows nothing of the hub's streams, and may have no JetStream at all.
     */
    async function lookUp(): Promise<void> {
      likelyCause = await whyNoStream(api, subject);
      const isBelieved = api.isRemote || !connection.info?.domain;
      if (isBelieved && !found.stream && likelyCause?.code === 'STREAM_NOT_FOUND') subscriber.error(likelyCause);
    }

    connection.start();
    const release = connection.hold();
    // Listeners are told in the order in which they came, so a reconnect sends the messages in theirs.
    const stopListening = connection.listen((signal) => {
      if (signal === 'closed') subscriber.error(connection.failure ?? closedError());
      if (signal !== 'up' && signal !== 'down') return;
      cancel?.();
      deadline = failures = 0;
      send();
    });
    send();
    return () => {
      cancel?.();
      stopListening();
      release();
    };
  });
}
