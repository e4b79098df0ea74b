import { hasCode, NatsError } from '../errors/nats-error.js';
import { Api, decodeStored, getStored, lookUp, readLast, type StreamInfo } from '../jetstream/inner.js';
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
  /** Whether that message is on the subject of another store, which this one copies. */
  readonly isCopied: boolean;
}

export async function findRecord(store: Store, name: string): Promise<Found> {
  const found = await lastOn(store, (named) => recordSubject(named, name));
  if (liveIn(found) || !latin1Subject(store, name)) return found;
  const other = await lastOn(store, (named) => latin1Subject(named, name)!);
  // The Latin-1 bytes of one name may be the UTF-8 of another.
  const isThisName = other.stored?.data.name === name;
  return isThisName && (liveIn(other) || !found.revision) ? other : found;
}

/** As `findRecord`, for a write, which it leads to the store's origin. Throws `UNSUPPORTED` if there is no way there. */
export async function findToChange(store: Store, name: string): Promise<Found> {
  await moveToOrigin(store);
  const found = await findRecord(store, name);
  if (found.isCopied) throw readOnly(store, 'another store');
  return found;
}

/**
 * What is published for a mirror with its origin's name is stored by the origin. So the reads that decide a write, and
 * the purge that follows it, must go there too: the mirror may lag, and a purge of it would leave the origin's chunks.
 */
async function moveToOrigin(store: Store): Promise<void> {
  const visited = new Set<string>();
  for (;;) {
    const { client, prefix, timeout } = store.api;
    const origins = originsOf((await lookUp({ api: store.api, name: store.stream })).info);
    if (!origins.length) return;
    visited.add(prefix);
    const apiPrefix = origins.length === 1 && origins[0].name === store.stream && origins[0].external?.api;
    if (!apiPrefix || visited.has(apiPrefix)) throw readOnly(store, origins.map(({ name }) => name).join(', '));
    store.api = new Api(client, { apiPrefix, timeout });
  }
}

function readOnly({ bucket }: Store, origin: string): NatsError {
  return new NatsError('UNSUPPORTED', `The object store ${bucket} is a mirror of ${origin}. Write to the origin.`);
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
  function storedSubject(known: StreamInfo | undefined) {
    info = known;
    return subjectIn(asStored(store, info));
  }
  const message = await readLast({ api, name }, storedSubject).catch((error: unknown) => {
    // Only the leader may be asked, across a leaf link. What is too large for that in a store is chunks, not records.
    if (!hasCode(error, 'MAX_PAYLOAD')) throw error;
    return getStored(api, name, { last_by_subj: storedSubject(info) });
  });
  const subject = subjectIn(store);
  const found = { subject, revision: message?.seq ?? 0, isCopied: !!message && message.subject !== subject };
  try {
    return message ? { ...found, stored: decodeStored(message, recordDecoder) } : found;
  } catch (fault) {
    return { ...found, fault };
  }
}
