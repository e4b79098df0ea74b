import { hasCode, NatsError } from '../errors/nats-error.js';
import { decodeStored, getStored, readMessage, type StreamInfo } from '../jetstream/inner.js';
import { asStored, latin1Subject, originsOf, recordSubject, type Store } from './layout.js';
import { infoOf, recordDecoder, type StoredRecord } from './record.js';
import type { ObjectInfo } from './store-api.js';

/** What a store has under a name. */
export interface Found {
  readonly subject: string;
  /** The sequence of the last message on `subject`, or 0. */
  readonly revision: number;
  /** That message, unless it cannot be read. It may be the record of a deletion. */
  readonly stored?: StoredRecord;
  /** Why it cannot be read. That does not keep it from being replaced or deleted. */
  readonly fault?: unknown;
  /** The streams that the store only copies, under another name. */
  readonly origins: string[];
}

export async function findRecord(store: Store, name: string): Promise<Found> {
  const found = await lastOn(store, (named) => recordSubject(named, name));
  if (liveIn(found) || !latin1Subject(store, name)) return found;
  const other = await lastOn(store, (named) => latin1Subject(named, name)!);
  // The Latin-1 bytes of one name may be the UTF-8 of another.
  const isThisName = other.stored?.data.name === name;
  return isThisName && (liveIn(other) || !found.revision) ? other : found;
}

/** As `findRecord`, for a write. Throws `UNSUPPORTED` for a copy of another store. */
export async function findToChange(store: Store, name: string): Promise<Found> {
  const found = await findRecord(store, name);
  if (!found.origins.length) return found;
  const message = `The object store ${store.bucket} is a mirror of ${found.origins.join(', ')}. Write to the origin.`;
  throw new NatsError('UNSUPPORTED', message);
}

/** The record of an object or link that is not deleted. */
export function liveIn({ stored }: Found): StoredRecord | undefined {
  return stored?.data.deleted ? undefined : stored;
}

/** Throws `DECODE` for a record that cannot be read. */
export function infoIn(store: Store, found: Found): ObjectInfo | null {
  if (found.fault) throw found.fault;
  const live = liveIn(found);
  return live ? infoOf(store, live) : null;
}

async function lastOn(store: Store, subjectIn: (named: Store) => string): Promise<Found> {
  const { api, stream: name } = store;
  let info: StreamInfo | undefined;
  function queryFor(known: StreamInfo | undefined) {
    info = known;
    return { last_by_subj: subjectIn(asStored(store, info)) };
  }
  const message = await readMessage({ api, name }, queryFor).catch((error: unknown) => {
    // Only the leader may be asked, across a leaf link. What is too large for that in a store is chunks, not records.
    if (!hasCode(error, 'MAX_PAYLOAD')) throw error;
    return getStored(api, name, queryFor(info));
  });
  const found = { subject: subjectIn(store), revision: message?.seq ?? 0, origins: originsOf(store, info) };
  try {
    return message ? { ...found, stored: decodeStored(message, recordDecoder) } : found;
  } catch (fault) {
    return { ...found, fault };
  }
}
