import type { DecodeError } from '../client/decode-errors.js';
import type { StreamMessage } from '../jetstream/inner.js';
import type { RollUpOptions } from '../operators/rollups/roll-up-machine.js';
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
   * Lets the job go on with other options than it had. The windows that are stored by then are final, and the open ones
   * finish under the new options. Another source or size is still `BAD_RESUME`. Default false.
   */
  evolve?: boolean;
  /** The replicas of the job's two streams. Default: as many as its source has when the job first runs. */
  replicas?: number;
  /** Milliseconds for which a window is kept after it was stored. Default: for ever, or as an earlier run set it. */
  maxAge?: number;
  /** Goes on, with a `gap` on `events$`, if the source has lost messages that the job needs. Default false. */
  acceptTrimmed?: boolean;
  /** Called at each change of `state`, and with the place in the source up to four times a second. */
  onProgress?: (progress: RecordProgress) => void;
  /** Called when the job evolves, and at the start if its source has a limit for each subject. Default: the console. */
  onWarning?: (message: string) => void;
}

/** Options of `recordWindows`. */
export interface RecordOptions<F extends FiguresOption = FiguresOption> extends JobOptions {
  /** The stream that holds the devices' messages. */
  stream: string;
  /** Reads only these subjects or patterns. Several need nats-server 2.10. Default: all. */
  filter?: string | readonly string[];
  /** Turns a message into readings. */
  format: Format;
  /** How the readings are cut into windows. Without `evolve`, a job goes on only with the rules that it has. */
  windows: WindowRules<F>;
  /** Asks Sparkplug nodes that are out of step for a rebirth, only while the job is live. Default false. */
  rebirth?: boolean;
  /** Called for each payload, or entry in one, that cannot be read. The job goes on, unless this throws. Default: a warning. */
  onError?: (error: DecodeError, message: StreamMessage) => void;
}

/** Options of `recordRollup`. */
export interface RollupOptions<F extends FiguresOption = FiguresOption>
  extends JobOptions, Pick<RollUpOptions<F>, 'size' | 'offset' | 'figures'> {
  /** The job whose windows are merged. They must not overlap. It may be a roll-up itself. */
  of: string;
}

/** How far a job has come. */
export interface RecordProgress {
  /** `'standby'` while another worker has the job, and `'catching-up'` until this one has reached the stream's end. */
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
  /** The tags to keep in each window. With names, little more than those is downloaded. With a test, all are. */
  tags?: readonly string[] | ((tag: string) => boolean);
}

/** A window of a job. `Figures` are the results of its further figures, by name. */
export interface StoredWindow<Figures = unknown> extends TimeWindow<QualityFigures & Figures> {
  /** Present if the job has `reviseFor`: 0 at first, then 1, 2 and so on. Each revision replaces the one before. */
  readonly revision?: number;
  /** Present if the job stores runs: the value of the tag that they go by. */
  readonly label?: string;
}

/** Without `figures`, nothing is inferred for `F`, and it stays `FiguresOption`. */
export type RecordedWindow<F> = StoredWindow<FiguresOption extends F ? unknown : FigureResults<F>>;
