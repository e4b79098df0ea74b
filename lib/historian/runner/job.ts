// What a kind of job gives the runner. The runner owns the source, the lease, checkpoints and the order of all writes.
// A kind supplies a machine, which computes, and an output, which stores what the machine gives.
import type { Subscription } from 'rxjs';
import type { ReadPlan, StreamMessage } from '../../jetstream/inner.js';
import type { JobShape, Reach } from '../format/job-record.js';
import type { JobStream } from '../format/layout.js';
import type { Context } from '../steps.js';
import type { JobIdentity } from './claim.js';
import type { Lease } from './lease.js';

/** Tells a machine that no message came up to this time of the server. */
export interface Tick {
  readonly silentUntil: number;
}

/**
 * A deterministic state machine without I/O or a clock: the same inputs give the same results, in this run or a later
 * one. That alone lets a worker repeat its predecessor's work and skip what is stored.
 */
export interface Machine<Result> {
  /** The server's time at which a tick would give a result, or Infinity. */
  readonly deadline: number;
  /** Gives undefined if there is no result. Results may be made lazily: the runner takes all before its next call. */
  step(input: StreamMessage | Tick): Iterable<Result> | undefined;
  /** The state as lines of text. They are read lazily, with no step in between. */
  save(): Iterable<string>;
  /** Takes the lines of `save` one by one, before the first step. `index` counts from 0. */
  restore(line: string, index: number): void;
}

/** What a machine may know of the worker that runs it. */
export interface Term {
  /** Closes when this worker loses the job or ends. */
  readonly life: Subscription;
  /** For side effects that must not be repeated for old messages. It must not affect the results. */
  isLive(): boolean;
  /** Set if the state to restore was saved under other options. Results that start at `sealed` or earlier are final. */
  readonly change: { readonly from: JobShape; readonly sealed: number } | undefined;
}

/** Stores results exactly once, for one term of one worker. It rejects with `Superseded` once another has taken over. */
export interface OutputWriter<Result> {
  /** The last sequence of its stream. A checkpoint keeps it, and the next worker looks at what came after. */
  readonly position: number;
  /** Earlier workers have stored the results of the source up to this sequence. */
  readonly storedUpTo: number;
  /** How far they had read at each of their writes since the checkpoint. */
  readonly reaches: readonly Reach[];
  /** Results that start here or earlier are not stored again. A checkpoint keeps it. */
  sealed: number;
  /** Makes all that is stored final, because a replay would no longer give the same. */
  seal(): void;
  /** Stores those of one step's results that are new, and gives about how many bytes that took. */
  write(results: Iterable<Result>, reach: Reach): Promise<number>;
}

export interface WriterParts<Stored> {
  readonly context: Context;
  readonly stream: JobStream;
  readonly lease: Lease;
  /** Emits to the job's subscriber. */
  stored(value: Stored): void;
  /** Set if the source can lose messages unseen. Reports that it has: it throws, or else the writer is to seal. */
  readonly lost: ((fault: string) => void) | undefined;
}

/** Where a kind of job stores its results. */
export interface Output<Result, Stored> {
  streamName(job: string): string;
  /** What the subjects of that stream begin with. `id` is generated when the job is created. */
  prefix(job: string, id: string): string;
  /** Learns what earlier workers have stored, and makes sure that they can store nothing that this one would not. */
  takeOver(parts: WriterParts<Stored>): Promise<OutputWriter<Result>>;
}

export interface Job<Result = unknown, Stored = unknown> extends JobIdentity {
  readonly plan: ReadPlan;
  readonly output: Output<Result, Stored>;
  createMachine(term: Term): Machine<Result>;
  /** Resolves once the source exists. Without this, a missing source is an error. */
  awaitSource?(context: Context): Promise<unknown>;
}
