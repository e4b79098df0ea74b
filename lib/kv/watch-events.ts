import { filter, map, tap, type Observable } from 'rxjs';
import type { KnownStream } from '../jetstream/inner.js';
import { NANOS_PER_MS } from '../protocol/nanos.js';
import { changeOf, type KvEvent } from './entries.js';
import { isStored, readBucket, type BucketRead, type Opened } from './read-bucket.js';

export function watchEvents<T>(
  stream: KnownStream,
  what: Pick<BucketRead<T>, 'keys' | 'decoding'>,
): Observable<KvEvent<T>> {
  return readBucket(stream, { ...what, from: 'last-per-subject', follow: true }).pipe(
    tap((item) => {
      if (isStored(item) || item.type !== 'opened' || !mayHaveMissedMarkers(item)) return;
      const message = `Keys of ${stream.name} may have expired unseen during an outage.`;
      stream.api.connection.emit({ type: 'gap', reason: 'retention', message });
    }),
    filter((item) => isStored(item) || item.type === 'ready'),
    map((item) => (isStored(item) ? changeOf(item) : { type: 'ready' })),
  );
}

/** The reader reports what has gone from the stream's start. Behind a key that stays, a marker goes from its middle. */
function mayHaveMissedMarkers({ info, next, away }: Opened): boolean {
  if (!info || away === undefined) return false;
  const { first_seq: first, last_seq: last, num_deleted: holes } = info.state;
  const markerTtl = (info.config.subject_delete_marker_ttl || Infinity) / NANOS_PER_MS;
  return away >= markerTtl && first <= next && next <= last && !!holes;
}
