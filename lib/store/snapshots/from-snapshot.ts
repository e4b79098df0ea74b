import { lastValueFrom, Observable, takeUntil, toArray } from 'rxjs';
import { hasCode } from '../../errors/nats-error.js';
import { outlast, TryAgain } from '../../jetstream/inner.js';
import { findRecord, infoIn } from '../../objects/find-record.js';
import { getObject } from '../../objects/get.js';
import { checkObjectName } from '../../objects/layout.js';
import type { StoreStart } from '../store-types.js';
import { loaders, type SnapshotQuery } from './snapshot-loader.js';
import { createHash, identityOf, placeOf, type SnapshotPlace } from './snapshot-place.js';

/** Options of {@link fromSnapshot}. */
export interface SnapshotOptions {
  /** The object store that holds the snapshot. Default `SNAPSHOTS_` and the stream's name. */
  bucket?: string;
}

/**
 * For a store's `start`. A store without a usable saved state then begins at the snapshot that {@link recordSnapshots}
 * keeps under `name`, if its stream, filter and `persist.version` match, and else at the first event.
 */
export function fromSnapshot(name: string, { bucket }: SnapshotOptions = {}): StoreStart {
  const start = { snapshot: checkObjectName(name) };
  loaders.set(start, { load: async (query) => load(placeOf(query.api, query.stream, name, bucket), query) });
  return start;
}

async function load(place: SnapshotPlace, query: SnapshotQuery): Promise<string | undefined> {
  const { api, source, version, after, scope } = query;
  const { store, name } = place;
  const wanted = Object.entries(identityOf(source, version));
  const fits = (metadata: Record<string, string> | undefined) =>
    !!metadata && wanted.every(([field, value]) => metadata[field] === value) && Number(metadata.reached) > after;
  const find = () =>
    outlast(api, store.stream, scope, { closed() {} }, async () => infoIn(store, await findRecord(store, name)));

  try {
    const info = await find();
    if (!fits(info?.metadata)) return undefined;
    const ended = new Observable<void>((subscriber) => scope.add(() => subscriber.next()));
    const chunks = await lastValueFrom(getObject(store, createHash, name).pipe(takeUntil(ended), toArray()));
    // A newer snapshot may have taken its place between the look and the download.
    if ((await find())?.nuid !== info!.nuid) throw new TryAgain('The snapshot has been replaced.');
    const decoder = new TextDecoder();
    return chunks.map((chunk) => decoder.decode(chunk, { stream: true })).join('');
  } catch (error) {
    if (error instanceof TryAgain || hasCode(error, 'OBJECT_REPLACED')) return load(place, query);
    if (hasCode(error, 'STREAM_NOT_FOUND', 'BUCKET_NOT_FOUND', 'OBJECT_NOT_FOUND')) return undefined;
    throw error;
  }
}
