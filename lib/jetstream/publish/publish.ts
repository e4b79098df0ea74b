import { encodePayload, type Encoder } from '../../client/codecs.js';
import type { Cancel } from '../../engine/clock.js';
import type { Request } from '../../engine/connection.js';
import { checkCount, checkDelay, checkOption } from '../../errors/checks.js';
import { hasCode } from '../../errors/nats-error.js';
import { encodeHeaders, type HeadersInput } from '../../protocol/headers.js';
import { answerIn, notJetStream, type Api } from '../api.js';
import { findStream } from '../manage/streams.js';

/** Options of `js.publish`. */
export interface StreamPublishOptions<T = unknown> {
  /** A second message with this id, within the stream's `duplicate_window`, is not stored. */
  id?: string;
  /** Stores the message only if these hold, and else fails with `WRONG_SEQUENCE`. 0 means "nothing yet". */
  expect?: { stream?: string; lastSeq?: number; lastSubjectSeq?: number };
  headers?: HeadersInput;
  /** Default: as the client's `publish` does. */
  codec?: Encoder<T>;
  /** Milliseconds to wait for the ack. Default: that of `jetstream()`. */
  timeout?: number;
}

/** The server's confirmation that a message is stored. */
export interface PublishAck {
  readonly stream: string;
  readonly seq: number;
  /** Whether a message with this id was there already. `seq` is then that one's. */
  readonly duplicate: boolean;
}

/** While a leader is elected, nobody listens. Nothing was stored then, so sending again is safe. */
const NO_RESPONDERS = { retries: 2, pause: 250 };

/** Encodes once, into bytes of its own, so that every try sends the same. */
export function preparePublish(
  api: Api,
  subject: string,
  data: unknown,
  options: StreamPublishOptions<never>,
): Request {
  const { id, expect, timeout } = options;
  const payload = encodePayload(data, options.codec);
  let headers = encodeHeaders(options.headers);
  if (id !== undefined) {
    checkOption(typeof id === 'string' && id, 'id', 'a non-empty string', id);
    headers = encodeHeaders({ 'Nats-Msg-Id': id }, headers);
  }
  if (expect) {
    const sequence = (name: 'lastSeq' | 'lastSubjectSeq') =>
      expect[name] === undefined ? undefined : String(checkCount(`expect.${name}`, expect[name], 0));
    const expected = {
      'Nats-Expected-Stream': expect.stream,
      'Nats-Expected-Last-Sequence': sequence('lastSeq'),
      'Nats-Expected-Last-Subject-Sequence': sequence('lastSubjectSeq'),
    };
    headers = encodeHeaders(expected, headers);
  }
  return {
    subject,
    rule: 'literal',
    payload: typeof payload === 'string' ? payload : new Uint8Array(payload),
    headers,
    timeout: timeout === undefined ? api.timeout : checkDelay('timeout', timeout),
  };
}

/** One try. Calls back once, unless it is cancelled. */
export function tryPublish(
  api: Api,
  request: Request,
  done: (ack: PublishAck) => void,
  fail: (error: unknown) => void,
): Cancel | undefined {
  try {
    return api.connection.request(request, {
      reply(frame) {
        const { stream, seq, duplicate = false } = answerIn<PublishAck>(frame, request.subject);
        if (!stream) throw notJetStream(request.subject);
        done({ stream, seq, duplicate });
      },
      fail,
    });
  } catch (error) {
    fail(error);
    return undefined;
  }
}

export function publishToStream(
  api: Api,
  subject: string,
  data: unknown,
  options: StreamPublishOptions<never> = {},
): Promise<PublishAck> {
  return new Promise((resolve, reject) => {
    const request = preparePublish(api, subject, data, options);
    let retries = 0;
    const send = () => tryPublish(api, request, resolve, fail);
    const fail = (error: unknown) => {
      if (!hasCode(error, 'NO_RESPONDERS')) reject(error);
      else if (retries++ < NO_RESPONDERS.retries) pause(api, NO_RESPONDERS.pause, send);
      else void whyNoStream(api, subject).then((cause) => reject(cause ?? error));
    };
    send();
  });
}

/** Why no stream listens on `subject`, if that is for good. */
export function whyNoStream(api: Api, subject: string): Promise<unknown> {
  // A bucket in another domain or account is written to under the API prefix, which its stream does not know.
  return findStream(api, subject.replace(`${api.prefix}.`, '')).then(
    () => undefined,
    (error: unknown) => (hasCode(error, 'STREAM_NOT_FOUND', 'JETSTREAM_DISABLED') ? error : undefined),
  );
}

/** A wait that a drain respects, and that a close cuts short. */
function pause({ connection }: Api, delay: number, task: () => void): void {
  const resume = () => {
    cancel();
    stopListening();
    task();
    release();
  };
  const cancel = connection.clock.after(delay, resume);
  const stopListening = connection.listen((signal) => signal === 'closed' && resume());
  const release = connection.hold();
}
