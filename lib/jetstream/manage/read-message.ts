// Reads one message, for `streams.getMessage` and a bucket's `get`. There are three ways, and none serves everywhere.
//
// - The leader (`STREAM.MSG.GET`) is never behind, but its answer can cut a leaf link (see `reach.ts`).
// - A replica (`DIRECT.GET`) may be behind. It adds some 200 bytes of headers, so only a message that close to
//   `max_payload` cuts a leaf link.
// - A temporary consumer adds nothing, and reads up to the leader's last sequence. It takes three round trips.
//
// They are tried in the order that suits the stream, until one is open to this user.
import { decodeBytes, type Decoder } from '../../client/codecs.js';
import { DecodeError } from '../../client/decode-errors.js';
import { hasCode, NatsError } from '../../errors/nats-error.js';
import type { Api } from '../api.js';
import { hasErrCode, isUnheard, TOO_MANY_CONSUMERS } from '../errors.js';
import { checkName } from '../names.js';
import { getFromConsumer } from '../read/get-from-consumer.js';
import { isRefused, mayBeCopy, underAnyName } from '../renamed-copy.js';
import { getFromReplica, getStored } from './get-message.js';
import { lookUp, type KnownStream, type Lookup } from './known-stream.js';
import { canAskLeader, fitsAsBase64, seemsNear, takesOnlySmall } from './reach.js';
import type { MessageQuery, StoredMessage, StreamInfo } from './stream-types.js';

type Way = (api: Api, stream: string, query: MessageQuery) => Promise<StoredMessage | null>;

export async function getMessage<T>(
  api: Api,
  name: string,
  query: number | MessageQuery,
  { codec }: { codec?: Decoder<T> } = {},
): Promise<StoredMessage<T> | null> {
  const stream = { api, name: checkName('stream', name) };
  const stored = await inFirstOpenWay(stream, (way) =>
    way(api, name, typeof query === 'number' ? { seq: query } : query),
  );
  return stored && decodeStored(stored, codec);
}

/** The last message on a subject of a bucket or an object store, also where that is a copy under another name. */
export function readLast(
  stream: KnownStream,
  subjectIn: (info: StreamInfo | undefined) => string,
): Promise<StoredMessage | null> {
  const { api, name } = stream;
  return inFirstOpenWay(stream, async (way, lookup) => {
    const likely = subjectIn(lookup.info);
    const stored = await way(api, name, { last_by_subj: likely });
    const any = underAnyName(likely);
    if (stored || any === likely || lookup.isConfined || !mayBeCopy(lookup.info)) return stored;
    return way(api, name, { last_by_subj: any }).catch((error: unknown) => {
      if (!isRefused(api, error)) throw error;
      lookup.isConfined = hasCode(error, 'PERMISSION_DENIED');
      return null;
    });
  });
}

/** A drain waits for all the requests that this takes. */
async function inFirstOpenWay(
  stream: KnownStream,
  read: (way: Way, lookup: Lookup) => Promise<StoredMessage | null>,
): Promise<StoredMessage | null> {
  const { api } = stream;
  const release = api.connection.hold();
  try {
    const lookup = await lookUp(stream);
    const ways = waysTo(api, lookup.info);
    let failure: unknown;
    // The others still follow, since a denial may have been for another subject.
    for (const way of new Set([ways.find((way) => way === lookup.permittedWay) ?? ways[0], ...ways])) {
      try {
        const stored = await read(way, lookup);
        if (hasCode(failure, 'PERMISSION_DENIED')) lookup.permittedWay = way;
        return stored;
      } catch (error) {
        if (!isUnheard(error) && !hasCode(error, 'PERMISSION_DENIED') && !hasErrCode(error, TOO_MANY_CONSUMERS))
          throw error;
        failure ??= error;
      }
    }
    throw failure;
  } finally {
    release();
  }
}

function waysTo(api: Api, info: StreamInfo | undefined): Way[] {
  if (!info) return seemsNear(api) ? [getStored, getFromReplica, getFromConsumer] : [getFromReplica, getStored];
  const { allow_direct: allowsDirect, retention } = info.config;
  const replica = allowsDirect ? [getFromReplica] : [];
  // In the other kinds of stream, a consumer takes away what it reads.
  const consumer = retention === 'limits' ? [getFromConsumer] : [];
  if (canAskLeader(api, info)) return [getStored, ...replica, ...consumer];
  if (takesOnlySmall(api, info)) return [...consumer, getStored, ...replica];
  return [...consumer, ...replica, getFromSmallStream];
}

/** The last way across a leaf link: the leader, as long as even the whole stream would fit through. */
async function getFromSmallStream(api: Api, stream: string, query: MessageQuery): Promise<StoredMessage | null> {
  const { state } = await api.call<StreamInfo>(`STREAM.INFO.${stream}`);
  if (fitsAsBase64(api, state.bytes)) return getStored(api, stream, query);
  const message = `Asking ${stream} for a message could cut the leaf link to it. Set its allow_direct or max_msg_size.`;
  throw new NatsError('MAX_PAYLOAD', message);
}

export function decodeStored<T>(stored: StoredMessage, codec: Decoder<T> | undefined): StoredMessage<T> {
  try {
    return { ...stored, data: codec ? decodeBytes(codec, stored.data) : (stored.data as T) };
  } catch (cause) {
    throw new DecodeError(stored.subject, stored.data, cause);
  }
}
