// The one message that says who has a job, and where it goes on. Every change writes all of it anew.
import { fromUtf8 } from '../../protocol/utf8.js';
import { cannotResume, FORMAT_VERSION } from './layout.js';
import type { WindowHead } from './window-text.js';

/** What shapes a job's windows, by the names of the options. Each value is JSON. */
export type JobShape = Readonly<Record<string, unknown>>;

export interface CheckpointPlace {
  /** Checkpoints take turns in two slots, so that the last one is whole while the next is written. */
  readonly slot: 'a' | 'b';
  /** The sequence of its first part. */
  readonly first: number;
  readonly parts: number;
  readonly bytes: number;
  readonly sha256: string;
  /** The last sequence that the stream of windows had then. */
  readonly stored: number;
}

/** The decision that the source had nothing after the sequence `after` when the server's clock showed `time`. */
export interface Silence {
  readonly after: number;
  readonly time: number;
}

export interface JobRecord {
  readonly format: number;
  readonly shape: JobShape;
  /** Who has the lease, or null if it was given back. */
  readonly worker: string | null;
  readonly checkpoint: CheckpointPlace | null;
  /** Those since the checkpoint, in order. */
  readonly silences: readonly Silence[];
  /** The head of a recent window, for the case that `maxAge` removes them all. */
  readonly last: WindowHead | null;
}

export function newRecord(shape: JobShape): JobRecord {
  return { format: FORMAT_VERSION, shape, worker: null, checkpoint: null, silences: [], last: null };
}

/** Throws `BAD_RESUME` unless `data` is the record of a job of this shape. */
export function parseRecord(name: string, data: Uint8Array, shape: JobShape): JobRecord {
  let record: JobRecord;
  try {
    record = Object(JSON.parse(fromUtf8(data))) as JobRecord;
  } catch (cause) {
    throw cannotResume(name, 'its record is damaged', cause);
  }
  if (record.format > FORMAT_VERSION) {
    throw cannotResume(name, `it is stored in format ${record.format}, which needs a later release of reactive-nats`);
  }
  if (!isWhole(record)) throw cannotResume(name, 'its record is damaged, or is not from recordWindows');

  const differences = Object.keys(shape).flatMap((option) => {
    const [was, is] = [record.shape, shape].map((each) => JSON.stringify(each[option] ?? null));
    return was === is ? [] : [`${option} was ${orUnset(was)} and is now ${orUnset(is)}`];
  });
  if (differences.length) throw cannotResume(name, `${differences.join(', and ')}. Put that back, if it is a mistake`);
  return record;
}

function orUnset(json: string): string {
  return json === 'null' ? 'not set' : json;
}

function isWhole({ format, shape, checkpoint, silences, last }: JobRecord): boolean {
  if (format !== FORMAT_VERSION || !shape || !Array.isArray(silences)) return false;
  const numbers: unknown[] = silences.flatMap((silence?: Silence) => [silence?.after, silence?.time]);
  if (checkpoint !== null) numbers.push(checkpoint?.first, checkpoint?.parts, checkpoint?.bytes, checkpoint?.stored);
  if (last !== null) numbers.push(last?.start, last?.source, last?.newest);
  return numbers.every(Number.isFinite) && ['a', 'b'].includes(checkpoint ? checkpoint.slot : 'a');
}
