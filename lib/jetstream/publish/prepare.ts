import { encodePayload, type Encoder } from '../../client/codecs.js';
import type { Request } from '../../engine/connection.js';
import { checkCount, checkDelay, checkOption } from '../../errors/checks.js';
import { encodeHeaders, ReceivedHeaders, type HeadersInput } from '../../protocol/headers.js';
import type { Api } from '../api.js';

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

export const MESSAGE_ID = 'Nats-Msg-Id';

type OwnHeaders = Record<string, string | undefined>;

/** Encodes once, into bytes of its own, so that every try sends the same. `more` are the caller's own headers. */
export function preparePublish(
  api: Api,
  subject: string,
  data: unknown,
  options: StreamPublishOptions<never>,
  more?: OwnHeaders,
): Request {
  const { id, expect, timeout } = options;
  const payload = encodePayload(data, options.codec);
  checkOption(id === undefined || (typeof id === 'string' && id), 'id', 'a non-empty string', id);
  const own: OwnHeaders = { [MESSAGE_ID]: id, ...(expect && expectationHeaders(expect)), ...more };
  return {
    subject,
    rule: 'literal',
    payload: typeof payload === 'string' ? payload : new Uint8Array(payload),
    // Ours go first: an old server takes the first place where a header's name occurs, even inside a value.
    headers: encodeHeaders(otherHeaders(options.headers, own), encodeHeaders(own)),
    timeout: timeout === undefined ? api.timeout : checkDelay('timeout', timeout),
  };
}

function expectationHeaders(expect: NonNullable<StreamPublishOptions['expect']>): OwnHeaders {
  const { stream, lastSeq, lastSubjectSeq, ...unknown } = expect;
  // An expectation that is left out unnoticed lets a write through that should have failed.
  for (const [name, value] of Object.entries(unknown)) {
    checkOption(value === undefined, 'A field of expect', 'stream, lastSeq or lastSubjectSeq', name);
  }
  const sequence = (name: string, value?: number) =>
    value === undefined ? undefined : String(checkCount(`expect.${name}`, value, 0));
  return {
    'Nats-Expected-Stream': stream,
    'Nats-Expected-Last-Sequence': sequence('lastSeq', lastSeq),
    'Nats-Expected-Last-Subject-Sequence': sequence('lastSubjectSeq', lastSubjectSeq),
  };
}

/**
 * The user's headers, without those that `own` sets. Headers that are copied from a stored message also tell how that
 * one was written. Its place in a batch is dropped, and so are all its expectations if there are new ones.
 */
function otherHeaders(headers: HeadersInput | undefined, own: OwnHeaders): HeadersInput | undefined {
  const block = encodeHeaders(headers);
  if (!block.includes('Nats-')) return headers;
  const isCopied = headers instanceof ReceivedHeaders;
  const outdated = 'Nats-Expected-Stream' in own ? /^Nats-(Batch|Expected)-/ : /^Nats-Batch-/;
  const entries = Object.entries(new ReceivedHeaders(block).toJSON());
  return Object.fromEntries(entries.filter(([name]) => !own[name] && !(isCopied && outdated.test(name))));
}
