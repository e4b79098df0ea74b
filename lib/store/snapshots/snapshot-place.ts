// Where a snapshot is kept: as one object, with the text of a confirmed state. Its metadata says what it is a fold of, so
// that a store need not download one that it cannot use.
import { sha256 } from '@noble/hashes/sha2.js';
import type { Api } from '../../jetstream/inner.js';
import { checkObjectName, storeOf, type Store } from '../../objects/layout.js';
import type { Version } from '../record/event-row.js';

export interface SnapshotPlace {
  readonly store: Store;
  readonly name: string;
}

export const createHash = () => sha256.create();

/** Each stream has an object store of its own by default, so that permissions can follow those of the stream. */
export function placeOf(api: Api, stream: string, name: string, bucket?: string): SnapshotPlace {
  return { store: storeOf(api, bucket ?? `SNAPSHOTS_${stream.replace(/[^\w-]/g, '_')}`), name: checkObjectName(name) };
}

/** The metadata that a snapshot must have to serve a store. It also has `reached`, the last sequence that it covers. */
export function identityOf(source: string, version: Version): Record<string, string> {
  return { format: '1', source, version: JSON.stringify(version) };
}
