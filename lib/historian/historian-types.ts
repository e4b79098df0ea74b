import type { DecodeError } from '../client/decode-errors.js';
import type { StreamMessage } from '../jetstream/inner.js';
import type { RunOptions } from '../operators/ordered/aggregate-runs.js';
import type { AlarmRule } from '../operators/ordered/alarm-rules.js';
import type { DeriveRules } from '../operators/ordered/deriver.js';
import type { OrderOptions } from '../operators/ordered/order-options.js';
import type { Reading } from '../operators/reading.js';
import type { RollUpOptions } from '../operators/rollups/roll-up-machine.js';
import type { MapTagsOptions, TagEntry } from '../operators/tags/tag-list.js';
import type { FigureResults, FiguresOption } from '../operators/windows/figures/figure.js';
import type { ReadingWindowOptions } from '../operators/windows/window-options.js';
import type { QualityFigures, TimeWindow } from '../operators/windows/window-types.js';
import type { Format } from '../readings/format.js';

/** The options of `aggregateWindows` for readings, without the selectors. `idleTimeout` counts on the server's clock. */
export interface WindowRules<F extends FiguresOption = FiguresOption> extends Omit<
  ReadingWindowOptions,
  'tag' | 'value' | 'time' | 'good' | 'received' | 'text' | 'scheduler'
> {
  /** Further figures by name, or a function from a tag to those. One of your own must give JSON or NaN. */
  figures?: F;
}

/** The options that every kind of job has. */
export interface JobOptions {
  /** Raise it when a function among the options changes, since functions are not compared. Default 1. */
  version?: number | string;
  /**
   * Lets the job resume with changed options. The windows that are stored by then are final, and the open ones
   * finish under the new options. With another source or size, the job still fails with `BAD_RESUME`. Default false.
   */
  evolve?: boolean;
  /** The replicas of the job's two streams. Default: as many as its source has when the job first runs. */
  replicas?: number;
  /**
   * Retention: milliseconds for which a window is kept after it was stored. Default: for ever, or as an earlier run set
   * it.
   */
  maxAge?: number;
  /** Continues, with a `gap` on `events$`, if the source has lost messages that the job needs. Default false. */
  acceptTrimmed?: boolean;
  /** Called at each change of `state`, and with the position in the source up to four times a second. */
  onProgress?: (progress: RecordProgress) => void;
  /** Called when the job evolves, and at the start if its source has a limit for each subject. Default: the console. */
  onWarning?: (message: string) => void;
}

/** The options of `aggregateRuns`. `idleTimeout` counts on the server's clock. */
export type RunRules<F extends FiguresOption = FiguresOption> = Omit<RunOptions<F>, 'scheduler'>;

/** The options of every job that computes on readings. */
export interface ReadingJobOptions extends JobOptions, MapTagsOptions {
  /** The stream that holds the devices' messages. */
  stream: string;
  /** Reads only these subjects or patterns. Several need nats-server 2.10. Default: all. */
  filter?: string | readonly string[];
  /** Turns a message into readings. */
  format: Format;
  /** Chooses, renames and scales the tags, as `mapTags` does. An entry's `kind` and `maxHold` act too. Default: all tags. */
  tags?: readonly TagEntry[];
  /** Adds computed tags, as `deriveTags` does with the job's `lateness`, `idleTimeout`, `maxSkew` and `maxHold`. */
  derive?: DeriveRules;
  /** Asks Sparkplug nodes that are out of step for a rebirth, only while the job is live. Default false. */
  rebirth?: boolean;
  /**
   * Called for each payload, or entry in one, that cannot be decoded. The job skips it, unless this throws. Default: a
   * warning.
   */
  onError?: (error: DecodeError, message: StreamMessage) => void;
  /**
   * Called for each message with its readings, after `tags` and `derive`. After a failover it is called again for the
   * messages since the last checkpoint.
   */
  onMessage?: (message: StreamMessage, readings: readonly Reading[]) => void;
  /** Called when a tag of the kind `'counter'` is reset, at the latest when its window is cut. */
  onReset?: (tag: string, reset: { time: number; from: number; to: number }) => void;
}

/** Options of `recordWindows`. */
export interface RecordOptions<F extends FiguresOption = FiguresOption> extends ReadingJobOptions {
  /** How the readings are cut into windows. Without `evolve`, a job resumes only with unchanged rules. */
  windows: WindowRules<F>;
}

/** Options of `recordWindows` for runs. */
export interface RecordRunsOptions<F extends FiguresOption = FiguresOption> extends ReadingJobOptions {
  /** How the readings are cut into runs. Without `evolve`, a job resumes only with unchanged rules. */
  windows: RunRules<F>;
}

/** Options of `recordAlarms`. Those that it shares with `alarms` mean the same. */
export interface RecordAlarmsOptions extends ReadingJobOptions, Omit<OrderOptions, 'scheduler'> {
  /** As in `alarms`. A rule's name is one token of a subject. */
  rules: readonly AlarmRule[];
  /** For `derive`: an input's value is known for this long at most. Default: off. */
  maxHold?: number;
}

/** Options of `recordRollup`. */
export interface RecordRollupOptions<F extends FiguresOption = FiguresOption>
  extends JobOptions, Pick<RollUpOptions<F>, 'size' | 'offset' | 'figures'> {
  /** The job whose windows are merged. They must not overlap. It may be a roll-up itself. */
  of: string;
}

/** A job's state, and its position in the source. */
export interface RecordProgress {
  /**
   * `'standby'` while another worker holds the lease, and `'catching-up'` until this one has reached the stream's end.
   */
  readonly state: 'standby' | 'catching-up' | 'live';
  /** The sequence up to which this worker has read the stream, or 0. */
  readonly seq: number;
  /** How many messages the server had left for it then. */
  readonly pending: number;
}

/** Options of `readWindows`. */
export interface ReadWindowsOptions {
  /** With true, new windows and revisions come after the stored ones. With false, it completes after those. */
  follow: boolean;
  /** The earliest `start`, as a Date or in milliseconds since the epoch. Default: the first. */
  from?: number | Date;
  /** Only windows that start before this. Default: all. */
  to?: number | Date;
  /** The tags to keep in each window. With names, little more than those is downloaded. With a predicate, all are. */
  tags?: readonly string[] | ((tag: string) => boolean);
}

/** A window of a job. `Figures` are the results of its further figures, by name. */
export interface StoredWindow<Figures = unknown> extends TimeWindow<QualityFigures & Figures> {
  /** Present if the job has `reviseFor`: 0 at first, then 1, 2 and so on. Each revision replaces the one before. */
  readonly revision?: number;
  /** Present if the job stores runs: the value of the tag named by `by`. */
  readonly label?: string;
}

/** Without `figures`, nothing is inferred for `F`, and it stays `FiguresOption`. */
export type RecordedWindow<F> = StoredWindow<FiguresOption extends F ? unknown : FigureResults<F>>;

/** The figures that `kind` in a tag list gives. */
export interface KindFigures {
  /** Of a `'counter'`. */
  readonly increase?: number;
  /** Of a `'state'`. */
  readonly timeInState?: Record<string, number>;
}

/** A window of a job with a tag list. */
export type ListedWindow<F> = StoredWindow<KindFigures & (FiguresOption extends F ? unknown : FigureResults<F>)>;

/** What `listJobs` reports about one job. */
export interface JobInfo {
  readonly name: string;
  /** It is `'unknown'` only with `error`. */
  readonly kind: 'windows' | 'runs' | 'rollup' | 'alarms' | 'unknown';
  /** The stream that it reads, or for a roll-up the job. */
  readonly source: string;
  /** The id of the worker that has the lease, or null if none has renewed it in the last 5 s. */
  readonly worker: string | null;
  /** Its lag: how many messages of the source it has yet to read, or null if that is unknown. */
  readonly pending: number | null;
  /** Its newest window. For alarms, both are the time of the newest event. */
  readonly newest: { readonly start: number; readonly end: number } | null;
  /** The size of its two streams, before compression and for one replica. */
  readonly bytes: number;
  /** Its listed and derived tags, and then the others in its newest window. */
  readonly tags: readonly { readonly name: string; readonly unit?: string }[];
  /** Why some of the above could not be read. */
  readonly error?: string;
}
