import { Observable } from 'rxjs';
import type { Cancel } from '../engine/clock.js';
import { REQUEST_TIMEOUT, type Connection, type Request } from '../engine/connection.js';
import { checkCallback, checkCount, checkDelay } from '../errors/checks.js';
import { hasCode } from '../errors/nats-error.js';
import { refuseOfficialOptions } from '../errors/official-options.js';
import { payloadOf, type MessageFrame } from '../protocol/frames.js';
import { encodeHeaders, type HeadersInput } from '../protocol/headers.js';
import { checkLineLength, checkSubject } from '../protocol/subjects.js';
import { encodePayload, frameReader, type Decoder, type Encoder, type FrameReader } from './codecs.js';
import { decodeError, decodeErrorHandler, type DecodeErrorPolicy } from './decode-errors.js';
import { CoreMessage, TRACE_OPTIONS, type Message } from './message.js';
import { errorIn, type ServiceError } from './service-error.js';

/** Options of `request`. `T` is the reply's data, and `D` the request's. */
export interface RequestOptions<T = Uint8Array, D = unknown> {
  /** Milliseconds from subscribing, time offline included. Default 5,000. */
  timeout?: number;
  headers?: HeadersInput;
  /** Decodes the reply. Default `bytes`. */
  codec?: Decoder<T>;
  /** Encodes the request. Default: as `publish` does. */
  requestCodec?: Encoder<D>;
  /** Listens for the reply on a subscription of its own, not on the shared one. Default false. */
  noMux?: boolean;
  /** The reply subject. Implies `noMux`. */
  reply?: string;
}

/** Options of `requestMany`. `timeout` is for the whole, and ends it without an error. */
export interface RequestManyOptions<T = Uint8Array, D = unknown> extends RequestOptions<T, D> {
  /** Completes when this many milliseconds pass after a reply without another. Default: off. */
  stall?: number;
  /** Completes after this many replies. Default: no limit. */
  max?: number;
  /** Completes at the first reply that passes this test, or with `'empty'` has no payload. That one is not emitted. */
  until?: 'empty' | ((message: Message<T>) => boolean);
  /** For a reply that cannot be decoded. Default `'skip'`. */
  onDecodeError?: DecodeErrorPolicy;
}

const OFFICIAL_OPTIONS = { ...TRACE_OPTIONS, maxWait: 'timeout', maxMessages: 'max', strategy: 'stall, max or until' };
/** A subject up to this long fits on a line with any inbox, so none is made to measure it. */
const SHORT_SUBJECT = 256;

/** Checks and encodes at the call, so that every subscriber sends the same. */
function prepare(
  connection: Connection,
  subject: string,
  data: unknown,
  options: RequestOptions<unknown, never>,
  many: boolean,
): Request {
  refuseOfficialOptions(options, OFFICIAL_OPTIONS);
  checkSubject(subject, 'literal');
  if (options.reply !== undefined) checkSubject(options.reply, 'literal', 'reply subject');
  if (options.reply || subject.length > SHORT_SUBJECT) {
    // The shared inbox is followed by the request's number.
    checkLineLength(subject, options.reply ?? connection.inbox() + (options.noMux ? '' : '.1'));
  }
  const payload = encodePayload(data, options.requestCodec);
  return {
    subject,
    rule: 'literal',
    payload: typeof payload === 'string' ? payload : new Uint8Array(payload),
    headers: encodeHeaders(options.headers),
    timeout: checkDelay('timeout', options.timeout ?? REQUEST_TIMEOUT),
    inbox: options.reply,
    many,
  };
}

function withInbox(connection: Connection, prepared: Request, noMux?: boolean): Request {
  return noMux && !prepared.inbox ? { ...prepared, inbox: connection.inbox() } : prepared;
}

function serviceErrorIn(frame: MessageFrame): ServiceError | undefined {
  return frame.headers && errorIn(frame.headers, () => payloadOf(frame));
}

function replyIn<T>(connection: Connection, frame: MessageFrame, read: FrameReader<T>): Message<T> {
  try {
    return new CoreMessage(connection, frame, read(frame));
  } catch (cause) {
    throw decodeError(frame, cause);
  }
}

export function request<T>(
  connection: Connection,
  subject: string,
  data: unknown,
  options: RequestOptions<T, never> = {},
): Observable<Message<T>> {
  const prepared = prepare(connection, subject, data, options, false);
  const read = frameReader(options.codec);
  return new Observable((subscriber) =>
    connection.request(withInbox(connection, prepared, options.noMux), {
      reply(frame) {
        const error = serviceErrorIn(frame);
        if (error) throw error;
        subscriber.next(replyIn(connection, frame, read));
        subscriber.complete();
      },
      fail: (error) => subscriber.error(error),
    }),
  );
}

export function requestMany<T>(
  connection: Connection,
  subject: string,
  data: unknown,
  options: RequestManyOptions<T, never> = {},
): Observable<Message<T>> {
  const { until } = options;
  const prepared = prepare(connection, subject, data, options, true);
  const read = frameReader(options.codec);
  const onDecodeError = decodeErrorHandler(connection, options.onDecodeError);
  const stall = checkDelay('stall', options.stall ?? Infinity);
  const max = checkCount('max', options.max ?? Infinity);
  if (until !== 'empty') checkCallback('until', until);

  return new Observable((subscriber) => {
    let received = 0;
    let cancelStall: Cancel | undefined;
    subscriber.add(() => cancelStall?.());

    function take(frame: MessageFrame): void {
      // One responder's failure must not hide the others' answers.
      const error = serviceErrorIn(frame);
      if (error)
        return connection.emit({ type: 'handler-error', subject, error, message: `${subject}: ${error.message}` });
      if (until === 'empty' && frame.start === frame.end) return subscriber.complete();
      let message;
      try {
        message = new CoreMessage(connection, frame, read(frame));
      } catch (cause) {
        return onDecodeError(decodeError(frame, cause));
      }
      if (until !== 'empty' && until?.(message)) subscriber.complete();
      else subscriber.next(message);
    }

    return connection.request(withInbox(connection, prepared, options.noMux), {
      reply(frame) {
        cancelStall?.();
        take(frame);
        if (++received === max) subscriber.complete();
        if (!subscriber.closed) cancelStall = connection.clock.after(stall, () => subscriber.complete());
      },
      fail(error) {
        // Offline and unanswered, completing would claim that nobody had anything to say.
        if (hasCode(error, 'TIMEOUT') && !connection.isClosed && (received || connection.online)) subscriber.complete();
        else subscriber.error(error);
      },
    });
  });
}
