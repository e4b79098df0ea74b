import type { SchedulerLike } from 'rxjs';
import type { Reading } from '../reading.js';
import type { Calendar } from './calendar.js';

/** The unit of a time that is given as a count since the epoch. */
export type TimeUnit = 's' | 'ms' | 'us' | 'ns';

/**
 * Why a sample was rejected: all its windows have closed (`'late'`), it lies more than `maxSkew` ahead (`'future'`),
 * or a selector threw or returned something unusable.
 */
export type RejectReason = 'late' | 'future' | 'bad-time' | 'bad-value' | 'bad-tag';

/** Options of `collectWindows` and `aggregateWindows`. All durations are milliseconds. */
export interface WindowOptions<T, V = unknown> {
  /** The length of a window, from 1 up. Windows are `[start, end)` with `start = offset + k * hop`. */
  size: number;
  /** From one start to the next: at least 1, and at least `size / 10,000`. Default `size`. */
  hop?: number;
  /** Shifts the windows away from the epoch. Default 0. */
  offset?: number;
  /** The name of the series that an input belongs to. */
  tag: (input: T) => string;
  /** The input's value. */
  value: (input: T) => V;
  /**
   * The input's time: a `Date`, an ISO 8601 string, or a number, bigint or digit string since the epoch.
   * Default: the time of arrival, and a timer closes the windows.
   */
  time?: (input: T) => unknown;
  /**
   * A window closes once the greatest time seen, less this, reaches its end. All tags share that clock, and it never
   * runs ahead of the scheduler's. Default 0.
   */
  lateness?: number;
  /** After a silence of this length, time runs on from the greatest time seen, at the present's pace. Default: off. */
  idleTimeout?: number;
  /**
   * A sample further ahead of the scheduler's clock is rejected. `Infinity` frees event time from that clock
   * altogether, for simulations and recordings. Default 15 minutes.
   */
  maxSkew?: number;
  /** Also emits windows in which no tag has a sample, up to 100,000 at once. Default false. */
  emitEmpty?: boolean;
  /** Forgets a tag that has been silent for this long. Default: off. */
  staleAfter?: number;
  /** One tag more errors the stream with `LIMIT`. Default 100,000. */
  maxTags?: number;
  /** Holding more samples errors the stream with `LIMIT`. Default 10 million. */
  maxSamples?: number;
  /** Called for each rejected input. If it throws, the stream errors. Default: a console warning per reason per 5 s. */
  onReject?: (input: T, reason: RejectReason) => void;
  /** The unit of numeric times. Default, by size: ns from 1e17, us from 1e14, ms from 1e11, s from 1e9, else ms. */
  timeUnit?: TimeUnit;
  /** Reads an ISO 8601 time without a zone as UTC. Default false, which rejects it. */
  assumeUtc?: boolean;
  /** The clock and the timers, for marble tests. Default `asyncScheduler`. */
  scheduler?: SchedulerLike;
}

/** {@link WindowOptions}, and those for quality, times of arrival, repeats, corrections and calendars. */
export interface SampleWindowOptions<T, V = unknown> extends Omit<WindowOptions<T, V>, 'size'> {
  /** The length of a window, from 1 up, or a `calendar()`, which takes no `hop` or `offset`. */
  size: number | Calendar;
  /**
   * The input's time of arrival. The greatest so far takes the place of the scheduler's clock, so that equal times
   * give equal windows, live or replayed. Without `time`, it is the sample's time.
   */
  received?: (input: T) => unknown;
  /** Where this is falsy, the sample is bad: its value is not looked at, and the tag is unknown until a good one. */
  good?: (input: T) => unknown;
  /** A value is known for this long at most. Default: off. */
  maxHold?: number;
  /**
   * Leaves out a sample with the tag, time, quality and value of an accepted one, if that is the tag's newest or
   * within `lateness + reviseFor` of the clock. Default false.
   */
  dropRepeats?: boolean;
  /** A window leaves again when late samples change it, until the clock is this far past its closing. Default: off. */
  reviseFor?: number;
}

/** The options for windows of readings. Without `tag` and `value`, a reading supplies each selector that is left out. */
export interface ReadingWindowOptions<T extends Reading = Reading> extends Omit<
  SampleWindowOptions<T>,
  'tag' | 'value'
> {
  tag?: undefined;
  value?: undefined;
}

/** The selector that `aggregateWindows` has besides, for input that is no reading. */
export interface WithText<T> {
  /** The text from which the value was made, if any. `timeInState` takes it for the state. */
  text?: (input: T) => string | undefined;
}

/** Options that give each tag `bad` and `coverage`. */
export type WithQuality<T> = { good: (input: T) => unknown } | { maxHold: number };

/** Options that give each window a `revision`. */
export type WithRevisions = { reviseFor: number };
