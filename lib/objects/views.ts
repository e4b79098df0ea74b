import { filter, map, mergeMap, reduce, type Observable } from 'rxjs';
import { decodeErrorHandler } from '../client/decode-errors.js';
import type { KvEvent } from '../kv/entries.js';
import { allRecords, type Store } from './layout.js';
import { readStore } from './read-store.js';
import { infoOf, recordDecoder, type ObjectRecord } from './record.js';
import type { ObjectInfo } from './store-api.js';

type Ready = { type: 'ready' };

export function watchObjects(store: Store): Observable<KvEvent<ObjectInfo>> {
  return changes(store, true);
}

/** An object that changes during the read comes twice, and only its last record counts. */
export function listObjects(store: Store): Observable<ObjectInfo> {
  return changes(store, false).pipe(
    filter((event) => event.type !== 'ready'),
    reduce((objects: Map<string, ObjectInfo> | undefined, event) => {
      objects ??= new Map();
      if (event.type === 'put') objects.set(event.key, event.value);
      else objects.delete(event.key);
      return objects;
    }, undefined),
    mergeMap((objects) => objects?.values() ?? []),
  );
}

function changes(store: Store, follow: boolean): Observable<KvEvent<ObjectInfo>> {
  const onDecodeError = decodeErrorHandler(store.api.connection, 'skip');
  return readStore<ObjectRecord, Ready>(store, 'last-per-subject', allRecords, {
    codec: recordDecoder,
    follow,
    marker: { type: 'ready' },
    undecodable(error) {
      onDecodeError(error);
    },
  }).pipe(
    map((item): KvEvent<ObjectInfo> => {
      if ('type' in item) return item;
      const { data: record, seq: revision, time } = item;
      return record.deleted
        ? { type: 'delete', key: record.name, reason: 'deleted', revision, time }
        : { type: 'put', key: record.name, value: infoOf(store, item), revision, time };
    }),
  );
}
