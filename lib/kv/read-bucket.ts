import { catchError, Observable, tap } from 'rxjs';
import type { Decoder } from '../client/codecs.js';
import type { DecodeError } from '../client/decode-errors.js';
import { planOf, readStream, type KnownStream, type StoredMessage, type StreamInfo } from '../jetstream/inner.js';
import { deletionIn } from './entries.js';
import { bucketOf, distinctFilters, inBucket, keyOf, prefixOf } from './names.js';

export interface BucketRead<T> {
  keys: string | readonly string[] | undefined;
  from: 'first' | 'last-per-subject';
  follow: boolean;
  /** Whether it takes over from an earlier read. */
  hasRun?: boolean;
  /** Called when the read is cut off. With this, `ready` also follows each recovery. */
  interrupted?(): void;
  /** Without this, the values stay on the server. */
  decoding?: { codec: Decoder<T> | undefined; onDecodeError(error: DecodeError): void };
}

/** The read begins or resumes at the sequence `next`. There is no `info` for a user who may not ask for it. */
export interface Opened {
  type: 'opened';
  info: StreamInfo | undefined;
  next: number;
  /** Milliseconds for which the read may have been cut off. There are none at first, or for a routine change of consumer. */
  away: number | undefined;
}

/** What a read reports besides the stored changes. */
export type Notice = Opened | { type: 'ready' } | { type: 'unreadable'; key: string };

export function isStored<T>(item: StoredMessage<T> | Notice): item is StoredMessage<T> {
  return !('type' in item);
}

/** The one source under the views of a bucket. */
export function readBucket<T>(stream: KnownStream, read: BucketRead<T>): Observable<StoredMessage<T> | Notice> {
  const { keys = '>', from, follow, decoding } = read;
  const { api, name } = stream;
  const { connection } = api;
  const filters = distinctFilters(keys);
  const subjectsIn = (info?: StreamInfo) => filters.map((key) => prefixOf(name, info) + key);
  const checkedPlan = planOf(name, from, { filter: subjectsIn() });

  return new Observable<StoredMessage<T> | Notice>((subscriber) => {
    const plan = { ...checkedPlan, chase: true, mayBeRenamed: true, headersOnly: !decoding, opened };
    let lastHeard: number | undefined;
    let lastServer: unknown;

    function opened(info: StreamInfo | undefined, next: number, followsOutage: boolean): void {
      if (info) plan.filters = subjectsIn(info);
      const now = connection.clock.wall();
      const silence = Math.abs(now - (lastHeard ?? now));
      // An uplink's outage leaves our own link up. It shows in a call that fails, or in heartbeats that are missed.
      const hasLostLink = lastServer && (lastServer !== connection.info || followsOutage);
      const wasCutOff = hasLostLink || silence > 2 * plan.heartbeat;
      lastHeard = now;
      lastServer = connection.info;
      subscriber.next({ type: 'opened', info, next, away: wasCutOff ? silence : undefined });
    }

    const messages = readStream<T, StoredMessage<T> | Notice>(api, plan, {
      codec: decoding?.codec,
      follow,
      interrupted: read.interrupted,
      hasRun: read.hasRun,
      marker: follow ? { type: 'ready' } : undefined,
      undecodable(error, message) {
        // A deletion has no payload for a codec to read.
        if (deletionIn(message.headers)) return message as StoredMessage<unknown> as StoredMessage<T>;
        decoding?.onDecodeError(error);
        return { type: 'unreadable', key: keyOf(message.subject) };
      },
    });
    return messages.pipe(tap(() => (lastHeard = connection.clock.wall()))).subscribe(subscriber);
  }).pipe(catchError(inBucket(bucketOf(name))));
}
