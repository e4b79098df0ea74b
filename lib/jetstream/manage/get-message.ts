// The server's two calls that answer with one message. `read-message.ts` decides which one may be used.
import { ReceivedHeaders, type MessageHeaders } from '../../protocol/headers.js';
import { payloadOf, type MessageFrame } from '../../protocol/frames.js';
import { fromUtf8 } from '../../protocol/utf8.js';
import type { Api } from '../api.js';
import { apiError, nullOn } from '../errors.js';
import type { MessageQuery, StoredMessage } from './stream-types.js';

const NOT_FOUND = 404;
export const PLACE_HEADERS = ['Nats-Stream', 'Nats-Subject', 'Nats-Sequence', 'Nats-Time-Stamp'];

/** Asks the stream's leader, with `STREAM.MSG.GET`. The answer may be too large for a leaf link: see `reach.ts`. */
export async function getStored(api: Api, stream: string, query: MessageQuery): Promise<StoredMessage | null> {
  type Reply = { message: { subject: string; seq: number; time: string; data?: string; hdrs?: string } };
  const reply = await api.call<Reply>(`STREAM.MSG.GET.${stream}`, query).catch(nullOn('MESSAGE_NOT_FOUND'));
  if (!reply) return null;
  const { subject, seq, time, data = '', hdrs } = reply.message;
  const headers = hdrs ? new ReceivedHeaders(fromUtf8(fromBase64(hdrs))) : undefined;
  return { subject, data: fromBase64(data), headers, seq, time: new Date(time), timeNanos: nanosOf(time) };
}

/** Asks any replica of a stream that has `allow_direct`. One that is behind gives an old answer. */
export function getFromReplica(api: Api, stream: string, query: MessageQuery): Promise<StoredMessage | null> {
  // With the subject in the request's own, permissions can limit what a user may read.
  const [operation, body] =
    'last_by_subj' in query
      ? [`DIRECT.GET.${stream}.${query.last_by_subj}`, '']
      : [`DIRECT.GET.${stream}`, JSON.stringify(query)];
  return api.request(operation, body, directMessage);
}

/** The message in a reply of `DIRECT.GET`, or null if it says that there is none. */
function directMessage(frame: MessageFrame, requested: string): StoredMessage | null {
  const { status, description } = frame.headers ?? {};
  if (status === NOT_FOUND) return null;
  if (status !== 0) throw apiError({ code: status ?? 0, description }, requested);
  return { ...placeOf(frame.headers!, PLACE_HEADERS), data: payloadOf(frame) };
}

/** What the headers of a direct get's reply say of its message. The message's own are those that remain without `addedNames`. */
export function placeOf(headers: MessageHeaders, addedNames: string[]): Omit<StoredMessage, 'data'> {
  const time = added(headers, 'Nats-Time-Stamp');
  const all = [...headers];
  const names = all.map(([name]) => name);
  const own = all.filter(([name], index) => !addedNames.includes(name) || index < names.lastIndexOf(name));
  const lines = own.map(([name, value]) => `${name}: ${value}\r\n`).join('');
  return {
    subject: added(headers, 'Nats-Subject'),
    headers: lines ? new ReceivedHeaders(`NATS/1.0\r\n${lines}\r\n`) : undefined,
    seq: Number(added(headers, 'Nats-Sequence')),
    time: new Date(time),
    timeNanos: nanosOf(time),
  };
}

/** The server adds its headers after the message's own, which may have the same names. */
export function added(headers: MessageHeaders, name: string): string {
  return headers.getAll(name).at(-1) ?? '';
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
