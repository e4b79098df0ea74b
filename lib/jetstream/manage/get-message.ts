import type { Subscription } from 'rxjs';
import type { Decoder } from '../../client/codecs.js';
import { DecodeError } from '../../client/decode-errors.js';
import { ReceivedHeaders } from '../../protocol/headers.js';
import { fromUtf8 } from '../../protocol/utf8.js';
import type { Api } from '../api.js';
import { nullOn } from '../errors.js';
import { checkName } from '../names.js';
import type { MessageQuery, StoredMessage } from './stream-types.js';

export async function getMessage<T>(
  api: Api,
  stream: string,
  query: number | MessageQuery,
  { codec }: { codec?: Decoder<T> } = {},
): Promise<StoredMessage<T> | null> {
  const stored = await getStored(api, checkName('stream', stream), typeof query === 'number' ? { seq: query } : query);
  return stored && decodeStored(stored, codec);
}

export async function getStored(
  api: Api,
  stream: string,
  query: MessageQuery,
  scope?: Subscription,
): Promise<StoredMessage | null> {
  type Reply = { message: { subject: string; seq: number; time: string; data?: string; hdrs?: string } };
  const reply = await api.call<Reply>(`STREAM.MSG.GET.${stream}`, query, scope).catch(nullOn('MESSAGE_NOT_FOUND'));
  if (!reply) return null;
  const { subject, seq, time, data = '', hdrs } = reply.message;
  const headers = hdrs ? new ReceivedHeaders(fromUtf8(fromBase64(hdrs))) : undefined;
  return { subject, data: fromBase64(data), headers, seq, time: new Date(time), timeNanos: nanosOf(time) };
}

export function decodeStored<T>(stored: StoredMessage, codec: Decoder<T> | undefined): StoredMessage<T> {
  try {
    return { ...stored, data: codec ? codec.decode(stored.data) : (stored.data as T) };
  } catch (cause) {
    throw new DecodeError(stored.subject, stored.data, cause);
  }
}

/** The server's RFC 3339 times have nanoseconds, which a Date drops. */
export function nanosOf(time: string): bigint {
  const fraction = /\.(\d+)/.exec(time)?.[1] ?? '';
  return BigInt(Math.floor(Date.parse(time) / 1000)) * 1_000_000_000n + BigInt(fraction.padEnd(9, '0'));
}

function fromBase64(text: string): Uint8Array {
  const binary = atob(text);
  return new Uint8Array(binary.length).map((_, index) => binary.charCodeAt(index));
}
