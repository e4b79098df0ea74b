// Replaces an object's record. The write expects the record that was just read, so its writer knows for certain which
// content it has replaced, and is the only one to remove that. After a conflict it reads and decides again.
//
// A write whose ack is missing stays unconfirmed until a read tells: the record is then ours, or is still the old one
// and ours is sent again, or is somebody else's. Ours is not sent over that one, whose writer may have found ours
// stored, and removed its chunks.
import { hasCode, NatsError, show } from '../errors/nats-error.js';
import { isTransient, JetStreamError } from '../jetstream/errors.js';
import { discardUnused } from './discard.js';
import { findRecord, type Found } from './find-record.js';
import type { Operation } from './operation.js';
import type { ObjectRecord, StoredRecord } from './record.js';

export interface Changed {
  readonly replaced: Found;
  readonly stored: StoredRecord;
}

interface Write {
  readonly over: Found;
  readonly record: ObjectRecord;
}

export class RecordChange {
  readonly #operation: Operation;
  readonly #name: string;
  #sent: Write | undefined;

  constructor(operation: Operation, name: string) {
    this.#operation = operation;
    this.#name = name;
  }

  /** Whether a write has left that was not refused. */
  get mayBeStored(): boolean {
    return !!this.#sent;
  }

  /** `change` gives the record to put in place of what is there, or throws. It may be called several times. */
  async apply(change: (found: Found) => ObjectRecord): Promise<Changed> {
    const operation = this.#operation;
    const changed = await operation.retry(async (scope) => {
      const found = await findRecord(operation.store, this.#name);
      if (scope.closed) return undefined;
      const unconfirmed = this.#sent;
      if (unconfirmed && found.revision !== unconfirmed.over.revision) return outcomeOf(unconfirmed, found);

      const time = new Date(operation.store.api.connection.clock.wall());
      const record = unconfirmed?.record ?? { ...change(found), mtime: time.toISOString() };
      const write = { subject: found.subject, payload: JSON.stringify(record), after: found.revision, rollup: true };
      this.#sent = { over: found, record };
      try {
        const { seq } = await operation.write(write, scope);
        return { replaced: found, stored: { data: record, seq, time } };
      } catch (error) {
        if (!unconfirmed && !scope.closed && wasRefused(error)) this.#sent = undefined;
        if (!hasCode(error, 'WRONG_SEQUENCE')) throw error;
        throw new NatsError('CONNECTION', `The record of ${show(this.#name)} has just changed.`, error);
      }
    });
    if (changed) return changed;

    const { over, record } = this.#sent!;
    await discardUnused(operation.store, [over.stored?.data.nuid, record.nuid]);
    const fault = 'while our own change was not confirmed. That write holds: read again, and retry';
    throw new NatsError('WRONG_SEQUENCE', `Somebody else changed the object ${show(this.#name)} ${fault}.`);
  }
}

/** What became of an unconfirmed write, now that the record is another. Undefined if that is somebody else's. */
function outcomeOf({ over, record }: Write, { revision, stored }: Found): Changed | undefined {
  if (revision && revision < over.revision) throw new NatsError('CONNECTION', 'A replica that is behind has answered.');
  const isOurs = stored && JSON.stringify(stored.data) === JSON.stringify(record);
  return isOurs ? { replaced: over, stored } : undefined;
}

/** Whether a write that failed in this way is certainly not stored. */
export function wasRefused(error: unknown): boolean {
  if (error instanceof JetStreamError) return !isTransient(error);
  return hasCode(error, 'NO_RESPONDERS', 'PERMISSION_DENIED', 'MAX_PAYLOAD', 'OUTBOX_FULL');
}
