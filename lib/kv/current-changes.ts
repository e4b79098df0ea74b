// The changes of a bucket, completed so that applying them gives what `get` would. The server also removes values
// without a change that says so:
//
// - There is no marker of expiry on an older server, in a bucket that was made without markers, on a mirror that is
//   cut off, or while a key has older revisions. `keyDeadlines` finds those keys.
// - The record of a deletion may itself be gone when an outage ends. So the bucket is then reloaded.
import { Observable, Subscription, type Subscriber } from 'rxjs';
import type { KnownStream, StoredMessage } from '../jetstream/inner.js';
import { changeOf, type KvEntry } from './entries.js';
import { keyDeadlines } from './key-deadlines.js';
import { isStored, readBucket, type BucketRead, type Notice, type Opened } from './read-bucket.js';

/**
 * - `gone`: the key has no value: it was deleted, has expired, or cannot be decoded.
 * - `ready`: what came so far is the whole bucket. It comes after each load, and after an outage that changed nothing.
 * - `reset`: all that came so far is void, and a new load follows.
 */
export type CurrentChange<T> = KvEntry<T> | { type: 'gone'; key: string } | { type: 'ready' | 'reset' };

type Read<T> = Observable<StoredMessage<T> | Notice>;

export function currentChanges<T>(
  stream: KnownStream,
  what: Pick<BucketRead<T>, 'keys' | 'decoding' | 'interrupted'>,
): Observable<CurrentChange<T>> {
  const readOf = (hasRun: boolean) => readBucket(stream, { ...what, from: 'last-per-subject', follow: true, hasRun });
  const [first, again] = [readOf(false), readOf(true)];
  return new Observable((subscriber) => load(first, again, stream, subscriber));
}

/** `again` is the read for each later load. */
function load<T>(read: Read<T>, again: Read<T>, stream: KnownStream, subscriber: Subscriber<CurrentChange<T>>): void {
  const life = new Subscription();
  const deadlines = keyDeadlines(stream, life, remove, reload);
  /** The revision of the first value that was handed over, which is the lowest. */
  let oldest = Infinity;
  let ready = false;

  function reload(): void {
    life.unsubscribe();
    subscriber.next({ type: 'reset' });
    if (!subscriber.closed) load(again, again, stream, subscriber);
  }

  function remove(key: string): void {
    deadlines.forget(key);
    subscriber.next({ type: 'gone', key });
  }

  function apply(message: StoredMessage<T>): void {
    const change = changeOf(message);
    if (change.type === 'delete') return remove(change.key);
    deadlines.note(change.key, message);
    oldest = Math.min(oldest, change.revision);
    subscriber.next(change);
  }

  function opened({ info, next, away }: Opened): void {
    if (info) deadlines.learn(info);
    if (away === undefined || (!ready && oldest === Infinity)) return;
    const isUnchanged = ready && info && info.state.last_seq < next && info.state.first_seq <= oldest;
    if (isUnchanged) subscriber.next({ type: 'ready' });
    else reload();
  }

  subscriber.add(life);
  life.add(
    read.subscribe({
      next(item) {
        if (isStored(item)) return apply(item);
        if (item.type === 'opened') return opened(item);
        if (item.type === 'unreadable') return remove(item.key);
        ready = true;
        subscriber.next(item);
      },
      error: (error) => subscriber.error(error),
      complete: () => subscriber.complete(),
    }),
  );
}
