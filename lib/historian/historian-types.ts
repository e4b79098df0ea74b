import type { DecodeError } from '../client/decode-errors.js';
import type { StreamMessage } from '../jetstream/inner.js';
import type { FigureResults, FiguresOption } from '../operators/windows/figures/figure.js';
import type { ReadingWindowOptions } from '../operators/windows/window-options.js';
import type { QualityFigures, TimeWindow } from '../operators/windows/window-types.js';
import type { Format } from '../readings/format.js';

/** The options of `aggregateWindows` for readings, without the selectors. `idleTimeout` counts on the server's clock. */
export interface WindowRules<F extends FiguresOption = FiguresOption> extends Omit<
  ReadingWindowOptions,
  'tag' | 'value' | 'time' | 'good' | 'received' | 'scheduler'
> {
  /** Further figures by name, or a function from a tag to those. One of your own must give JSON or NaN. */
  figures?: F;
}

/** Options of `recordWindows`. */
export interface RecordOptions<F extends FiguresOption = FiguresOption> {
  /** The stream that holds the devices' messages. */
  stream: string;
  /** Reads only these subjects or patterns. Several need nats-server 2.10. Default: all. */
  filter?: string | readonly string[];
  /** Turns a message into readings. */
  format: Format;
  /** How the readings are cut into windows. A job goes on only with the rules that it began with. */
  windows: WindowRules<F>;
  /** Raise it when a function among the options changes, so that old and new windows are never mixed. Default 1. */
  version?: number | string;
  /** The replicas of the job's two streams. Default: as many as `stream` has when the job first runs. */
  replicas?: number;
  /** Milliseconds for which a window is kept after it was stored. Default: for ever, or as an earlier run set it. */
  maxAge?: number;
  /** Goes on with the oldest message there is, if retention has removed some that were needed. Default false. */
  acceptTrimmed?: boolean;
  /** Hears of each payload, or entry in one, that cannot be read. The job goes on, unless this throws. Default: a warning. */
  onError?: (error: DecodeError, message: StreamMessage) => void;
  /** Hears of each change of `state`, and of the place in the stream up to four times a second. */
  onProgress?: (progress: RecordProgress) => void;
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
  /** Keeps only the tags with these names in each window. Default: all. */
  tags?: readonly string[];
}

/** A window of a job. `Figures` are the results of its further figures, by name. */
export interface StoredWindow<Figures = unknown> extends TimeWindow<QualityFigures & Figures> {
  /** Present if the job has `reviseFor`: 0 at first, then 1, 2 and so on. Each revision replaces the one before. */
  readonly revision?: number;
}

/** Without `figures`, nothing is inferred for `F`, and it stays `FiguresOption`. */
export type RecordedWindow<F> = StoredWindow<FiguresOption extends F ? unknown : FigureResults<F>>;
