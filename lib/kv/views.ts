import { catchError, filter, map, mergeMap, Observable, reduce, type Subscription } from 'rxjs';
import type { Decoder } from '../client/codecs.js';
import { decodeErrorHandler, type DecodeErrorPolicy } from '../client/decode-errors.js';
import type { Api } from '../jetstream/api.js';
import { planOf, readStream } from '../jetstream/read/read-stream.js';
import { changeOf, deletionIn, type KvDeletion, type KvEntry, type KvEvent } from './entries.js';
import { checkKey, inBucket, streamOf } from './names.js';

/** A key, a pattern of keys with `*` and `>`, or several. Several need nats-server 2.10, and must not overlap. */
export type KeyFilter = string | readonly string[];

/** The Observables of a bucket. All are cold, and go on across reconnects from the change that they had reached. */
export interface BucketViews<T = Uint8Array> {
  /**
   * The newest change of each key, deletions included, then one `'ready'`, then every change. Completes on close.
   * If changes expire while the link is down, `events$` reports a gap.
   */
  watch(filter?: KeyFilter): Observable<KvEvent<T>>;
  /**
   * The current keys and values, as a new map: once they are loaded, and after changes. Changes that arrive
   * together give one map. A key whose value cannot be decoded is left out. If changes expire while the link
   * is down, it loads afresh. Completes on close.
   */
  snapshot(filter?: KeyFilter): Observable<ReadonlyMap<string, T>>;
  /** Each key that has a value, once. Then completes. */
  keys(filter?: KeyFilter): Observable<string>;
  /** The changes that the bucket still keeps, oldest first. Then completes. */
  history(filter?: KeyFilter): Observable<KvEntry<T> | KvDeletion>;
}

type Unreadable = { type: 'unreadable'; key: string };
/** Changes expired unread, and among them may be the markers of keys that are gone. */
type Missed = { type: 'missed' };
type Change<T> = KvEvent<T> | Unreadable | Missed;

export function viewsOf<T>(api: Api, bucket: string, codec?: Decoder<T>, policy?: DecodeErrorPolicy): BucketViews<T> {
  const prefix = `$KV.${bucket}.`;
  const onDecodeError = decodeErrorHandler(api.connection, policy);

  function changes(
    keys: KeyFilter = '>',
    from: 'first' | 'last-per-subject',
    follow: boolean,
    headersOnly = false,
    missed?: Missed,
  ) {
    const subjects = [keys].flat().map((key) => prefix + checkKey(key, true));
    const plan = { ...planOf(streamOf(bucket), from, { filter: subjects }), chase: true, headersOnly };
    return readStream<T, Change<T>>(api, plan, {
      codec: headersOnly ? undefined : codec,
      follow,
      missed,
      marker: follow ? { type: 'ready' } : undefined,
      undecodable(error, message) {
        // A deletion has no payload for a codec to read.
        if (deletionIn(message.headers)) return changeOf(prefix, message) as KvDeletion;
        onDecodeError(error);
        return { type: 'unreadable', key: message.subject.slice(prefix.length) };
      },
    }).pipe(
      map((item) => ('type' in item ? item : changeOf(prefix, item))),
      catchError(inBucket(bucket)),
    );
  }

  return {
    watch: (keys) =>
      changes(keys, 'last-per-subject', true).pipe(
        filter((event) => event.type !== 'unreadable' && event.type !== 'missed'),
      ),
    history: (keys) =>
      changes(keys, 'first', false).pipe(filter((event) => event.type === 'put' || event.type === 'delete')),
    // A key that changes during the read comes twice, and only its last word counts.
    keys: (keys) =>
      changes(keys, 'last-per-subject', false, true).pipe(
        reduce((values: Map<string, T> | undefined, event) => apply(values ?? new Map(), event), undefined),
        mergeMap((values) => values?.keys() ?? []),
      ),
    snapshot: (keys) =>
      snapshots(changes(keys, 'last-per-subject', true, false, { type: 'missed' }), api.connection.clock.soon),
  };
}

function apply<T>(values: Map<string, T>, event: Change<T>): Map<string, T> {
  if (event.type === 'put') values.set(event.key, event.value);
  else if ('key' in event) values.delete(event.key);
  return values;
}

/** A copy for each change would cost the whole bucket each time, so one is made per turn. */
function snapshots<T>(changes: Observable<Change<T>>, soon: (task: () => void) => void) {
  return new Observable<ReadonlyMap<string, T>>(function load(this: unknown, subscriber) {
    const values = new Map<string, T>();
    let ready = false;
    let changed = false;
    const emit = () => {
      if (!changed) return;
      changed = false;
      subscriber.next(new Map(values));
    };
    const reading: Subscription = changes.subscribe({
      next(event) {
        if (event.type === 'missed') {
          reading.unsubscribe();
          load(subscriber);
          return;
        }
        apply(values, event);
        if (event.type === 'ready') ready = true;
        if (!ready || changed) return;
        changed = true;
        soon(emit);
      },
      error: (error) => subscriber.error(error),
      complete() {
        emit();
        subscriber.complete();
      },
    });
    subscriber.add(reading);
  });
}
