/** A value and its time, in milliseconds since the epoch. */
export interface Sample<V> {
  readonly time: number;
  readonly value: V;
}

/** One window, `[start, end)` in milliseconds since the epoch, with an `R` for each tag. */
export interface TimeWindow<R> {
  readonly start: number;
  readonly end: number;
  /** True if the source completed while the window was open. */
  readonly partial: boolean;
  /** The inputs rejected since the window before this one was emitted. */
  readonly rejected: number;
  /** Every tag from its first sample on, silent or not. The record has no prototype. */
  readonly tags: Readonly<Record<string, R>>;
  /** An estimate of the memory it holds, for a buffer's `maxBytes`. Not enumerable. */
  readonly byteLength: number;
}

/** One tag's figures in one window. */
export interface TagFigures {
  readonly count: number;
  readonly sum: number;
  /** This and the next five are NaN when `count` is 0. */
  readonly mean: number;
  readonly min: number;
  readonly max: number;
  /** The population's standard deviation. */
  readonly stddev: number;
  readonly first: number;
  readonly last: number;
  /** The last sample before `end`, also if it precedes the window. */
  readonly latest: Sample<number>;
  /** Each value holds until the next sample or `end`. Averaged from `start`, or from the tag's first sample. */
  readonly timeWeightedMean: number;
}

/** One tag's samples in one window, in order of time. Equal times keep their order of arrival. */
export interface TagSamples<V> {
  /** Milliseconds since the epoch. */
  readonly times: readonly number[];
  readonly values: readonly V[];
  /** The last sample before the window's start, if there is one. */
  readonly previous: Sample<V> | undefined;
}

/** What a tag's entry also has with `good`, `maxHold` or readings. */
export interface TagQuality {
  /** How many of its samples in the window were bad. */
  readonly bad: number;
  /** The share of the window, from 0 to 1, in which its value was known. */
  readonly coverage: number;
}

/** What a tag's entry in `collectWindows` has besides. */
export interface TagGaps {
  /** The spans `[from, to)` of the window in which its value was unknown, in order. No two touch. */
  readonly gaps: readonly (readonly [from: number, to: number])[];
}

/** One tag's figures in one window, with `good`, `maxHold` or readings. */
export interface QualityFigures extends Omit<TagFigures, 'latest' | 'timeWeightedMean'>, TagQuality {
  /** The last good number before `end`, also if it precedes the window, or `undefined` if there is none. */
  readonly latest: Sample<number> | undefined;
  /** The mean over the time in which a number was known, or NaN without any. */
  readonly timeWeightedMean: number;
}

/** One tag's good samples in one window, with `good`, `maxHold` or readings. */
export interface QualitySamples<V> extends TagSamples<V>, TagQuality, TagGaps {}

/** A window under `reviseFor`. */
export interface RevisedWindow<R> extends TimeWindow<R> {
  /** 0 when the window first leaves, then 1, 2 and so on. Each revision replaces the one before. */
  readonly revision: number;
}
