// The server sets the messages of a batch aside, answers each with an empty reply, and stores them all when the last
// one commits. That one is sent only after all others are answered. So any failure before it means that nothing is stored.
//
// At the commit, the server checks the stream's own limits and each `expect` for the whole batch, and then stores the
// messages one by one. If its storage or the account's fills meanwhile, it keeps those that it has stored.
// 2.14 then answers with an error, and 2.15 does not answer.
import { nuid } from 'nuid';
import type { NatsClient } from '../../client/client-api.js';
import type { Encoder } from '../../client/codecs.js';
import type { Request } from '../../engine/connection.js';
import { checkOption } from '../../errors/checks.js';
import { hasCode, NatsError, show } from '../../errors/nats-error.js';
import type { MessageFrame } from '../../protocol/frames.js';
import { checkSubject } from '../../protocol/subjects.js';
import { apiOf, type Api } from '../api.js';
import { ACCOUNT_FULL, hasErrCode, INSUFFICIENT_RESOURCES, JetStreamError, STORE_FAILED } from '../errors.js';
import type { JetStream } from '../jetstream.js';
import { BATCH_COMMIT, BATCH_ID, preparePublish, type TimedPublishOptions } from './prepare.js';
import { ackIn, sendToStream, type PublishAck } from './publish.js';

/** One message of {@link publishBatch}. Its `expect` speaks of the stream as it is before the batch. */
export interface BatchMessage extends Pick<TimedPublishOptions<never>, 'headers' | 'codec' | 'expect' | 'id' | 'ttl'> {
  subject: string;
  data?: unknown;
}

/** Options of {@link publishBatch}. */
export interface BatchOptions {
  /** For the messages that have none of their own. Default: as the client's `publish` does. */
  codec?: Encoder<never>;
  /** Milliseconds to wait for each reply. Default: that of `jetstream()`. */
  timeout?: number;
}

/** The server's confirmation that a batch is stored. Its messages have the `count` sequences that end at `seq`. */
export interface BatchAck extends PublishAck {
  /** The id that each of them has in its `Nats-Batch-Id` header. */
  readonly batch: string;
  readonly count: number;
}

/** What {@link publishBatch} rejects with. */
export interface BatchError extends NatsError {
  /** Set if the batch may be stored, whole or in part: the `Nats-Batch-Id` of its messages. */
  readonly batch?: string;
}

/** Bytes that may wait for their replies at once, so that those come in time on a thin link too. */
const WINDOW = 128 * 1024;

/** What the server's own words leave open, by its number for the error. */
const ADVICE: Record<number, string | undefined> = {
  10176: 'A message was lost or late, or its subject belongs to another stream.',
  10199: 'Send fewer messages in a batch.',
  10201: 'An earlier batch or message has that id, or this batch has it twice.',
  10210: 'Run fewer batches at once. One that was cut off counts for 10 s.',
};

/**
 * Stores all of `messages` in one stream, next to each other, or none. Needs nats-server 2.12 and the stream's
 * `allow_atomic`. The server takes up to 1,000 messages by default. `drain()` waits for it.
 *
 * An error with a `batch` (see {@link BatchError}) leaves open what is stored. The commit was not answered, as with
 * `TIMEOUT`, or storage filled during it, and the server then keeps a part. After any other error, nothing is stored.
 */
export async function publishBatch(
  js: JetStream | NatsClient,
  messages: Iterable<BatchMessage>,
  options: BatchOptions = {},
): Promise<BatchAck> {
  const api = apiOf(js);
  const batch = nuid.next();
  const requests = prepareBatch(api, batch, messages, options);
  const count = requests.length;
  const commit = requests.pop()!;
  const release = api.connection.hold();
  let isCommitting = false;
  let wasAccepted = false;
  try {
    await api.checkVersion('allow_atomic', 12);
    for (const request of [...requests, commit]) checkSize(api, request);
    // The first goes alone: its reply says whether the stream takes batches.
    for (let window = 0; requests.length; window = WINDOW) {
      await stage(api, takeBytes(requests, window));
      wasAccepted = true;
    }
    isCommitting = true;
    return { ...(await sendToStream(api, commit, ackIn)), batch, count };
  } catch (error) {
    const isUnanswered = hasCode(error, 'TIMEOUT') || (api.connection.isClosed && !(error instanceof JetStreamError));
    const mayBeStored = isCommitting && error instanceof NatsError && (isUnanswered || isStorageFault(error));
    throw mayBeStored ? outcomeUnknown(error, batch) : nothingStored(error, wasAccepted);
  } finally {
    release();
  }
}

function prepareBatch(api: Api, batch: string, messages: Iterable<BatchMessage>, options: BatchOptions): Request[] {
  checkOption(typeof messages === 'object' && messages?.[Symbol.iterator], 'messages', 'an array', messages);
  const list = [...messages];
  checkOption(list.length, 'The count of messages in a batch', 'at least 1', 0);
  const written = new Set<string>();
  return list.map((message, index) => {
    checkSubject(message?.subject, 'literal');
    const { subject, data, codec = options.codec, expect: { lastSeq, lastSubjectSeq } = {} } = message;
    // The server would report either of these as a conflict with another writer.
    checkOption(!index || lastSeq === undefined, 'expect.lastSeq', 'on the first message of a batch only', lastSeq);
    const isFirst = lastSubjectSeq === undefined || !written.has(subject);
    checkOption(isFirst, 'expect.lastSubjectSeq', "on its subject's first message in a batch only", lastSubjectSeq);
    written.add(subject);
    return preparePublish(
      api,
      subject,
      data,
      { ...message, codec, timeout: options.timeout },
      {
        [BATCH_ID]: batch,
        'Nats-Batch-Sequence': String(index + 1),
        [BATCH_COMMIT]: index === list.length - 1 ? '1' : undefined,
      },
    );
  });
}

/** Found only when its turn comes, a message that is too large would leave the batch open on the server. */
function checkSize({ connection }: Api, { subject, payload, headers }: Request): void {
  const limit = connection.info?.max_payload ?? Infinity;
  if (payload.length + headers.length <= limit) return;
  const fault = `is over the server's max_payload of ${limit} with its headers`;
  throw new NatsError('MAX_PAYLOAD', `The message to ${show(subject)} ${fault}. Split it, or raise the limit.`);
}

/** Removes and returns the first request, and those after it until they have `bytes` together. */
function takeBytes(requests: Request[], bytes: number): Request[] {
  let size = 0;
  const last = requests.findIndex(({ payload, headers }) => (size += payload.length + headers.length) >= bytes);
  return requests.splice(0, last < 0 ? requests.length : last + 1);
}

async function stage(api: Api, requests: Request[]): Promise<void> {
  const outcomes = await Promise.allSettled(requests.map((request) => sendToStream(api, request, checkStaged)));
  // After one failure the server calls the batch incomplete, so the first error is the one with the cause.
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
}

/** A message was stored by itself, on a server that was taken for a newer one. */
class StoredAlone extends NatsError {}

function checkStaged(frame: MessageFrame, subject: string): void {
  if (frame.start === frame.end && !frame.headers?.status) return;
  const { stream, seq } = ackIn(frame, subject);
  const message = `allow_atomic needs nats-server 2.12. An older one has stored the first message alone, at ${seq} in ${stream}.`;
  throw new StoredAlone('UNSUPPORTED', message);
}

/** Whether the server may have met this error between two messages of the commit. */
function isStorageFault(error: unknown): boolean {
  const isStreamLimit = hasErrCode(error, STORE_FAILED) && /^maximum/.test(error.description ?? '');
  return hasErrCode(error, ACCOUNT_FULL, INSUFFICIENT_RESOURCES, STORE_FAILED) && !isStreamLimit;
}

function outcomeUnknown(error: NatsError, batch: string): BatchError {
  const cause = error.code === 'TIMEOUT' ? 'The commit was not confirmed in time.' : error.message;
  const message = `The batch ${batch} may be stored, and only in part if the server's storage has filled. ${cause}`;
  // The error of a client that has closed also goes to its other callers.
  const own = error instanceof JetStreamError ? error : new NatsError(error.code, message, error);
  return Object.assign(own, { message, batch });
}

/** A silence means that a message was lost only once the stream has accepted the batch. Before, there may be no stream. */
function nothingStored(error: unknown, wasAccepted: boolean): unknown {
  if (!(error instanceof NatsError) || error instanceof StoredAlone) return error;
  const wasCutOff = wasAccepted && error.code === 'TIMEOUT';
  const message = `Nothing of the batch is stored. ${wasCutOff ? 'It was cut off before its end.' : error.message}`;
  if (error instanceof JetStreamError) {
    const advice = ADVICE[error.err_code];
    return Object.assign(error, { message: advice ? `${message} ${advice}` : message });
  }
  return new NatsError(wasCutOff ? 'CONNECTION' : error.code, message, error);
}
