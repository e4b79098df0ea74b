// Replaces an object's record by compare-and-set. The write expects the record that was just read, so its writer knows
// for certain which content it has replaced, and is the only one to remove that. After a conflict it reads and decides
// again.
//
// A write whose ack is missing stays unconfirmed until a read settles it: the record is then ours, or is still the old
// one and ours is sent again, or is somebody else's. Ours is not sent over that one, whose writer may have found ours
// stored, and removed its chunks.
import { NatsError, show } from '../errors/nats-error.js';
import { TryAgain } from '../jetstream/inner.js';
import { discardUnused } from './discard.js';
import { findToChange, type Found } from './find-record.js';
import type { Operation } from './operation.js';
import type { ObjectRecord, StoredRecord } from './record.js';

/** Removes the earlier messages on the subject. */
const ROLLUP = { 'Nats-Rollup': 'sub' };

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
      const found = await findToChange(operation.store, this.#name);
      if (scope.closed) return undefined;
      const unconfirmed = this.#sent;
      if (unconfirmed && found.revision !== unconfirmed.over.revision) return outcomeOf(unconfirmed, found);

      const time = new Date(operation.store.api.connection.clock.wall());
      const record = unconfirmed?.record ?? { ...change(found), mtime: time.toISOString() };
      const payload = JSON.stringify(record);
      const write = { subject: found.subject, payload, expect: { lastSubjectSeq: found.revision }, headers: ROLLUP };
      const refused = () => {
        if (!scope.closed) this.#sent = unconfirmed;
      };
      this.#sent = { over: found, record };
      const result = await operation.write(write, scope).catch((error: unknown) => {
        refused();
        throw error;
      });
      if (result.outcome === 'stored') return { replaced: found, stored: { data: record, seq: result.seq, time } };
      if (result.outcome === 'unknown') throw result.error;
      refused();
      throw new TryAgain(`The record of ${show(this.#name)} has just changed.`, {
        cause: result.error,
        isRoutine: true,
      });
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
  if (revision && revision < over.revision) throw new TryAgain('A replica that is behind has answered.');
  const isOurs = stored && JSON.stringify(stored.data) === JSON.stringify(record);
  return isOurs ? { replaced: over, stored } : undefined;
}
