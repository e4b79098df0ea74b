// The one message that says who holds a job's lease, and where the job resumes. Every change rewrites all of it.
import { fromUtf8 } from '../../protocol/utf8.js';
import type { Frontier } from './commit-head.js';
import { cannotResume, FORMAT_VERSION } from './layout.js';

/** A record that has not been renewed for this long no longer holds the job for its worker. */
export const LEASE_TIME = 5000;

/** What shapes a job's results, by the names of the options. Each value is JSON. */
export type JobShape = Readonly<Record<string, unknown>>;

export interface CheckpointPlace {
  /** Checkpoints alternate between two slots, so that the last one is whole while the next is written. */
  readonly slot: 'a' | 'b';
  /** The sequence of its first part. */
  readonly first: number;
  readonly parts: number;
  readonly bytes: number;
  readonly sha256: string;
  /** The last sequence that the stream of results had then. */
  readonly stored: number;
}

/** The decision that the source had nothing after the sequence `after` when the server's clock showed `time`. */
export interface Silence {
  readonly after: number;
  readonly time: number;
}

/** By the sequence `source`, the job had read so many messages. */
export interface Reach {
  readonly source: number;
  readonly messages: number;
}

export interface JobRecord {
  readonly format: number;
  readonly kind: string;
  readonly shape: JobShape;
  /** Who has the lease, or null if it was released. */
  readonly worker: string | null;
  /** The options of that worker, until it has made them the job's. */
  readonly evolvingTo: JobShape | null;
  readonly checkpoint: CheckpointPlace | null;
  /** Those since the checkpoint, in order. */
  readonly silences: readonly Silence[];
  /** How far the source has been read. */
  readonly reached: Reach | null;
  /** How far the output had come lately, for the case that `maxAge` removes all of it. */
  readonly last: Frontier | null;
  /** The starts of those windows of the last commit that no subscriber has been given. */
  readonly unemitted: readonly number[];
}

/** What a record of format 1 lacks. */
const ADDED = { kind: 'windows', evolvingTo: null, reached: null, unemitted: [] };

export function newRecord(kind: string, shape: JobShape): JobRecord {
  return { format: FORMAT_VERSION, ...ADDED, kind, shape, worker: null, checkpoint: null, silences: [], last: null };
}

/** Throws `BAD_RESUME` unless `data` is a record. */
export function parseRecord(name: string, data: Uint8Array): JobRecord {
  let record: JobRecord;
  try {
    record = { ...ADDED, ...(JSON.parse(fromUtf8(data)) as JobRecord) };
  } catch (cause) {
    throw cannotResume(name, 'its record is damaged', cause);
  }
  if (record.format > FORMAT_VERSION) {
    throw cannotResume(name, `it is stored in format ${record.format}, which needs a later release of reactive-nats`);
  }
  if (!isWhole(record)) throw cannotResume(name, 'its record is damaged, or is not from recordWindows');
  return record;
}

/** The names of the options that differ. One that is missing is the same as null. */
export function changesBetween(was: JobShape, is: JobShape): string[] {
  const textOf = (value: unknown) => JSON.stringify(value ?? null);
  return Object.keys({ ...is, ...was }).filter((option) => textOf(was[option]) !== textOf(is[option]));
}

export function describeChanges(options: readonly string[], was: JobShape, is: JobShape): string {
  const shown = (value: unknown) => (JSON.stringify(value ?? null) === 'null' ? 'not set' : JSON.stringify(value));
  // Of a list, the shape has only its length and a digest, and the digest tells a reader nothing.
  const withoutDigest = (text: string) => text.replace(/^"(a list of \d+) \([\da-f]+\)"$/, '$1');
  return options
    .map((option) => {
      const [before, after] = [was[option], is[option]].map((value) => withoutDigest(shown(value)));
      return before === after ? `${option} has been edited` : `${option} was ${before} and is now ${after}`;
    })
    .join(', and ');
}

function isWhole({ format, shape, checkpoint, silences, reached, last, unemitted }: JobRecord): boolean {
  if (!shape || !Array.isArray(silences) || !Array.isArray(unemitted)) return false;
  const numbers: unknown[] = [format, ...silences.flatMap((silence?: Silence) => [silence?.after, silence?.time])];
  if (checkpoint !== null) numbers.push(checkpoint?.first, checkpoint?.parts, checkpoint?.bytes, checkpoint?.stored);
  if (reached !== null) numbers.push(reached?.source, reached?.messages);
  if (last !== null) numbers.push(last?.source, last?.newest);
  return numbers.every(Number.isFinite) && ['a', 'b'].includes(checkpoint ? checkpoint.slot : 'a');
}
