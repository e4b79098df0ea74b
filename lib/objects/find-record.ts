import { hasCode } from '../errors/nats-error.js';
import { decodeStored, getStored, readMessage } from '../jetstream/inner.js';
import { latin1Subject, recordSubject, type Store } from './layout.js';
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
}

export async function findRecord(store: Store, name: string): Promise<Found> {
  const found = await lastOn(store, recordSubject(store, name));
  const otherSubject = latin1Subject(store, name);
  if (liveIn(found) || !otherSubject) return found;
  const other = await lastOn(store, otherSubject);
  // The Latin-1 bytes of one name may be the UTF-8 of another.
  const isThisName = other.stored?.data.name === name;
  return isThisName && (liveIn(other) || !found.revision) ? other : found;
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

async function lastOn({ api, stream: name }: Store, subject: string): Promise<Found> {
  const query = { last_by_subj: subject };
  const message = await readMessage({ api, name }, () => query).catch((error: unknown) => {
    // Only the leader may be asked, across a leaf link. What is too large for that in a store is chunks, not records.
    if (!hasCode(error, 'MAX_PAYLOAD')) throw error;
    return getStored(api, name, query);
  });
  if (!message) return { subject, revision: 0 };
  try {
    return { subject, revision: message.seq, stored: decodeStored(message, recordDecoder) };
  } catch (fault) {
    return { subject, revision: message.seq, fault };
  }
}
