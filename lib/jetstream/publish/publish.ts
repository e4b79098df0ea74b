import type { Cancel } from '../../engine/clock.js';
import type { Request } from '../../engine/connection.js';
import { hasCode, NatsError, show } from '../../errors/nats-error.js';
import { warnOfOfficialOptions } from '../../errors/official-options.js';
import type { MessageFrame } from '../../protocol/frames.js';
import { encodeHeaders, ReceivedHeaders } from '../../protocol/headers.js';
import { answerIn, notJetStream, type Api } from '../api.js';
import { apiError, hasErrCode, ID_IN_PROCESS, isTransient } from '../errors.js';
import { findStream } from '../manage/streams.js';
import { retry } from '../retry/retry.js';
import { MESSAGE_ID, preparePublish, type TimedPublishOptions } from './prepare.js';
import { minorFor } from './timing.js';

/** The server's confirmation that a message is stored. */
export interface PublishAck {
  readonly stream: string;
  readonly seq: number;
  /** Whether a message with this id was there already. `seq` is then that one's. */
  readonly duplicate: boolean;
}

/** While a leader is elected, nobody listens. Nothing was stored then, so sending again is safe. */
const RETRIES = 2;
const RETRY_PAUSE = 250;
const WRONG_LAST_SEQUENCE = 10071;

/** The ack in a reply. Throws the error that it holds. */
export function ackIn(frame: MessageFrame, subject: string): PublishAck {
  const { stream, seq, duplicate = false } = answerIn<PublishAck>(frame, subject);
  if (!stream) throw notJetStream(subject);
  // Before 2.11, a cluster calls a message the duplicate of one that it has not stored yet, and may never store.
  if (duplicate && !seq) throw apiError({ code: 409, err_code: ID_IN_PROCESS, description: 'id in process' }, subject);
  return { stream, seq, duplicate };
}

/** One try. Calls `reply` or `fail`, unless it is cancelled. What `reply` throws goes to `fail`. */
export function tryPublish(
  { connection }: Api,
  request: Request,
  reply: (frame: MessageFrame) => void,
  fail: (error: unknown) => void,
): Cancel | undefined {
  const explain = (error: unknown) => {
    if (!hasCode(error, 'TIMEOUT') || !connection.online) return fail(error);
    // Any subscriber to the subject keeps the server from saying that no stream listens. Nor can the server be asked:
    // it knows no stream for a subject that it maps or imports.
    const what = `No stream confirmed the message on ${show(request.subject)} within ${request.timeout} ms`;
    fail(new NatsError('TIMEOUT', `${what}. It may be stored or not. Check that a stream stores this subject.`));
  };
  try {
    return connection.request(request, { reply, fail: explain });
  } catch (error) {
    fail(error);
    return undefined;
  }
}

/** Sends a message, and again where that is safe, and gives what `read` finds in the reply. */
export function sendToStream<T>(
  api: Api,
  request: Request,
  read: (frame: MessageFrame, subject: string) => T,
): Promise<T> {
  const send = () =>
    new Promise<T>((resolve, reject) => {
      tryPublish(api, request, (frame) => resolve(read(frame, request.subject)), reject);
    });
  // Nearly every first try succeeds, and is spared the promises that `retry` would wrap it in.
  const first = send();
  return first.catch(async () => {
    try {
      return await retry(api, (tries) => (tries === 1 ? first : send()), whileElecting);
    } catch (error) {
      throw (hasCode(error, 'NO_RESPONDERS') && (await whyNoStream(api, request.subject))) || error;
    }
  });
}

function whileElecting(error: unknown, failures: number): number | false {
  return failures <= RETRIES && (hasCode(error, 'NO_RESPONDERS') || hasErrCode(error, ID_IN_PROCESS)) && RETRY_PAUSE;
}

export async function publishToStream(
  api: Api,
  subject: string,
  data: unknown,
  options: TimedPublishOptions<never> = {},
): Promise<PublishAck> {
  const request = preparePublish(api, subject, data, options);
  warnOfOfficialOptions(options, { retries: 'persistTo' });
  const { ttl, schedule } = options;
  const check = schedule
    ? api.checkVersion('This use of allow_msg_schedules', minorFor(schedule))
    : ttl && api.checkVersion('allow_msg_ttl', 11);
  // Only where the server has to be asked can a later publish overtake this one.
  if (check) await check;
  try {
    return await sendToStream(api, request, ackIn);
  } catch (error) {
    return findOwnWrite(api, request, error);
  }
}

/**
 * From 2.12, a stream with one replica checks expectations before ids, so a second try conflicts with its own first.
 * To tell that from a real conflict, the id is sent again with a rollup that no stream accepts. The stream checks that
 * after the id: it answers with the first try's ack if it knows the id, and stores nothing either way. An older
 * cluster is not asked, since it would remember the id of the refused message.
 */
async function findOwnWrite(api: Api, request: Request, conflict: unknown): Promise<PublishAck> {
  const id = hasErrCode(conflict, WRONG_LAST_SEQUENCE) && new ReceivedHeaders(request.headers).get(MESSAGE_ID);
  if (!id || !(await api.isAtLeast(12))) throw conflict;
  const headers = encodeHeaders({ [MESSAGE_ID]: id, 'Nats-Rollup': 'no' });
  return sendToStream(api, { ...request, headers }, ackIn).catch((error: unknown) => {
    throw isTransient(error) ? error : conflict;
  });
}

/** Why no stream listens on `subject`, if the API says so. The call is optional. */
export function whyNoStream(api: Api, subject: string): Promise<NatsError | undefined> {
  // A bucket in another domain or account is written to under the API prefix, which its stream does not know.
  return findStream(api, subject.replace(`${api.prefix}.`, '')).then(
    () => undefined,
    (error: unknown) => (hasCode(error, 'STREAM_NOT_FOUND', 'JETSTREAM_DISABLED') ? error : undefined),
  );
}
