import { filter, map, mergeMap, reduce, type Observable } from 'rxjs';
import type { Decoder } from '../client/codecs.js';
import { decodeErrorHandler, type DecodeErrorPolicy } from '../client/decode-errors.js';
import type { KnownStream } from '../jetstream/inner.js';
import { currentChanges } from './current-changes.js';
import { changeOf, deletionIn, type KvDeletion, type KvEntry, type KvEvent } from './entries.js';
import { keyOf } from './names.js';
import { isStored, readBucket } from './read-bucket.js';
import { snapshots } from './snapshots.js';
import { watchEvents } from './watch-events.js';

/** A key, a pattern of keys with `*` and `>`, or several. Several need nats-server 2.10. */
export type KeyFilter = string | readonly string[];

/** The Observables of a bucket. All are cold, and resume across reconnects from the change that they had reached. */
export interface BucketViews<T = Uint8Array> {
  /**
   * The newest change of each key, deletions included, then one `'ready'`, then every change. Completes on close.
   * If changes may have expired during an outage, `events$` reports a gap.
   */
  watch(filter?: KeyFilter): Observable<KvEvent<T>>;
  /**
   * The current keys and values, as a new map: once they are loaded, and after changes. Changes that arrive
   * together give one map. A key whose value cannot be decoded is left out. Expired keys go, with or without
   * markers, and after an outage in which the bucket changed it reloads. Completes on close.
   */
  snapshot(filter?: KeyFilter): Observable<ReadonlyMap<string, T>>;
  /** Each key that has a value, once. Then completes. */
  keys(filter?: KeyFilter): Observable<string>;
  /** The changes that the bucket still keeps, oldest first. Then completes. */
  history(filter?: KeyFilter): Observable<KvEntry<T> | KvDeletion>;
}

export function viewsOf<T>(stream: KnownStream, codec?: Decoder<T>, policy?: DecodeErrorPolicy): BucketViews<T> {
  const { connection } = stream.api;
  const decoding = { codec, onDecodeError: decodeErrorHandler(connection, policy) };

  return {
    watch: (keys) => watchEvents(stream, { keys, decoding }),
    snapshot: (keys) => snapshots(currentChanges(stream, { keys, decoding }), connection.clock),
    history: (keys) =>
      readBucket(stream, { keys, from: 'first', follow: false, decoding }).pipe(filter(isStored), map(changeOf)),
    keys: (keys) =>
      readBucket(stream, { keys, from: 'last-per-subject', follow: false }).pipe(
        filter(isStored),
        // A key that changes during the read comes twice, and only its last change counts.
        reduce((found: Set<string> | undefined, { subject, headers }) => {
          found ??= new Set();
          if (deletionIn(headers)) found.delete(keyOf(subject));
          else found.add(keyOf(subject));
          return found;
        }, undefined),
        mergeMap((found) => found ?? []),
      ),
  };
}
