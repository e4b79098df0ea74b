import { encodePayload, type Encoder } from '../../client/codecs.js';
import type { Request } from '../../engine/connection.js';
import { checkCount, checkDelay, checkOption } from '../../errors/checks.js';
import { NatsError } from '../../errors/nats-error.js';
import { refuseOfficialOptions } from '../../errors/official-options.js';
import { encodeHeaders, ReceivedHeaders, type HeadersInput } from '../../protocol/headers.js';
import type { Api } from '../api.js';
import { checkKnown } from '../names.js';
import { scheduleHeaders, seconds, type Schedule } from './timing.js';

/** Options of `js.publish`. An option replaces a header of the same meaning in `headers`. */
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

/** Options of `js.publish` for a message that expires or is scheduled. */
export interface TimedPublishOptions<T = unknown> extends StreamPublishOptions<T> {
  /**
   * Milliseconds, in whole seconds, after which the server removes the message. `Infinity` exempts it from `max_age`.
   * Needs nats-server 2.11 and the stream's `allow_msg_ttl`.
   */
  ttl?: number;
  /** Replaces the subject's earlier messages and schedule. Needs nats-server 2.12 and the stream's `allow_msg_schedules`. */
  schedule?: Schedule;
}

export const MESSAGE_ID = 'Nats-Msg-Id';
export const EXPECTED_STREAM = 'Nats-Expected-Stream';
export const EXPECTED_SEQUENCE = 'Nats-Expected-Last-Sequence';
export const EXPECTED_SUBJECT_SEQUENCE = 'Nats-Expected-Last-Subject-Sequence';
export const BATCH_ID = 'Nats-Batch-Id';
export const BATCH_COMMIT = 'Nats-Batch-Commit';
const HISTORY = /^Nats-(Batch-|Scheduler|Schedule-Next)/;
export const OFFICIAL_OPTIONS = { msgID: 'id', cancelSchedule: 'streams.purge' };

type OwnHeaders = Record<string, string | undefined>;

/** Encodes once, into bytes of its own, so that every try sends the same. `more` are the caller's own headers. */
export function preparePublish(
  api: Api,
  subject: string,
  data: unknown,
  options: TimedPublishOptions<never>,
  more?: OwnHeaders,
): Request {
  refuseOfficialOptions(options, OFFICIAL_OPTIONS);
  const { timeout } = options;
  const payload = encodePayload(data, options.codec);
  return {
    subject,
    rule: 'literal',
    payload: typeof payload === 'string' ? payload : new Uint8Array(payload),
    headers: headerBlock(options, more),
    timeout: timeout === undefined ? api.timeout : checkDelay('timeout', timeout),
  };
}

function headerBlock(options: TimedPublishOptions<never>, more: OwnHeaders | undefined): string {
  const { id, expect, ttl, schedule, headers } = options;
  if (id === undefined && ttl === undefined && headers === undefined && !expect && !schedule && !more) return '';
  checkOption(id === undefined || (typeof id === 'string' && id), 'id', 'a non-empty string', id);
  const own: OwnHeaders = {
    [MESSAGE_ID]: id,
    'Nats-TTL': seconds('ttl', ttl),
    ...(expect && expectationHeaders(expect)),
    ...(schedule && scheduleHeaders(schedule)),
    ...more,
  };
  // Ours go first: an old server takes the first place where a header's name occurs, even inside a value.
  return encodeHeaders(otherHeaders(headers, own), encodeHeaders(own));
}

function expectationHeaders(expect: NonNullable<StreamPublishOptions['expect']>): OwnHeaders {
  const { stream, lastSeq, lastSubjectSeq } = checkKnown('expect', expect, 'stream', 'lastSeq', 'lastSubjectSeq');
  const sequence = (name: string, value?: number) =>
    value === undefined ? undefined : String(checkCount(`expect.${name}`, value, 0));
  return {
    [EXPECTED_STREAM]: stream,
    [EXPECTED_SEQUENCE]: sequence('lastSeq', lastSeq),
    [EXPECTED_SUBJECT_SEQUENCE]: sequence('lastSubjectSeq', lastSubjectSeq),
  };
}

/**
 * The user's headers, without those that `own` sets. Headers that are copied from a stored message also tell how that
 * one was written. Its place in a batch or a schedule is dropped, and so are all its expectations if there are new ones.
 */
function otherHeaders(headers: HeadersInput | undefined, own: OwnHeaders): HeadersInput | undefined {
  const block = encodeHeaders(headers);
  if (!block.includes('Nats-')) return headers;
  const kept = new ReceivedHeaders(block).toJSON();
  const isCopied = headers instanceof ReceivedHeaders;
  for (const name in kept) {
    const isOutdated = HISTORY.test(name) || (name.startsWith('Nats-Expected-') && EXPECTED_STREAM in own);
    const isOurs = own[name] || (own[BATCH_ID] && name.startsWith('Nats-Batch-'));
    if (isOurs || (isCopied && isOutdated)) delete kept[name];
  }
  // The ack of such a message is empty: it is stored only if a later one commits the batch.
  if (kept[BATCH_ID] && !kept[BATCH_COMMIT]) {
    throw new NatsError('BAD_HEADER', `Use publishBatch, not ${BATCH_ID}.`);
  }
  return kept;
}
