// Windows are merged by adding them, in order of time, to totals. Each figure is put back into the form in which it
// adds up: a mean into a sum, a deviation into a sum of squares (Chan's formula), a share of the window into a time.

import { NatsError } from '../../errors/nats-error.js';
import { isRunning, type NamedFigure } from '../windows/figures/figure.js';
import type { QualityFigures, Sample, TagQuality, TimeWindow } from '../windows/window-types.js';

/** A tag's entry in any window of `aggregateWindows`. */
export type MergeableFigures = Omit<QualityFigures, keyof TagQuality> & Partial<TagQuality>;

/** A window of `aggregateWindows`, `readWindows`, `mergeWindows` or `rollUp`. */
export interface MergeableWindow<R = MergeableFigures> extends Omit<TimeWindow<R>, 'byteLength'> {
  readonly revision?: number | undefined;
}

/** One tag's windows so far, as plain data. Checkpoints store it, so a new field must be optional. */
interface TagTotal {
  count: number;
  sum: number;
  /** The sum of the squared distances from the mean. */
  squares: number;
  min: number;
  max: number;
  first: number;
  last: number;
  latest: Sample<number> | undefined;
  /** The time-weighted mean, and the time that it stands for. */
  heldMean: number;
  numberKnown: number;
  /** Missing for windows without `coverage`. */
  quality?: { bad: number; known: number };
  figures: Map<string, unknown>;
}

export type Totals = Map<string, TagTotal>;
export type FiguresOf = (tag: string) => readonly NamedFigure[];

function createTotal(): TagTotal {
  const numbers = { count: 0, sum: 0, squares: 0, min: NaN, max: NaN, first: NaN, last: NaN };
  return { ...numbers, latest: undefined, heldMean: NaN, numberKnown: 0, figures: new Map() };
}

/** Adds a window that follows those that were added before. */
export function addWindow(totals: Totals, { start, end, tags }: MergeableWindow, figuresOf: FiguresOf): void {
  for (const [tag, entry] of Object.entries(tags)) {
    let total = totals.get(tag);
    if (!total) totals.set(tag, (total = createTotal()));
    if (entry.count) addNumbers(total, entry);
    total.latest = entry.latest ?? total.latest;
    addKnownTime(total, entry, end - start);
    for (const [name, figure] of figuresOf(tag)) {
      if (!isRunning(figure) || !Object.hasOwn(entry, name)) continue;
      total.figures.set(name, figure.merge(total.figures.get(name), entry[name as keyof MergeableFigures]));
    }
  }
}

function addNumbers(total: TagTotal, { count, sum, mean, stddev, min, max, first, last }: MergeableFigures): void {
  if (total.count) {
    const distance = mean - total.sum / total.count;
    total.squares += (distance * distance * total.count * count) / (total.count + count);
    total.min = Math.min(total.min, min);
    total.max = Math.max(total.max, max);
  } else {
    Object.assign(total, { min, max, first });
  }
  total.squares += stddev * stddev * count;
  total.count += count;
  total.sum += sum;
  total.last = last;
}

function addKnownTime(
  total: TagTotal,
  { timeWeightedMean, coverage, bad = 0 }: MergeableFigures,
  length: number,
): void {
  const known = (coverage ?? 1) * length;
  if (coverage !== undefined) {
    total.quality ??= { bad: 0, known: 0 };
    total.quality.bad += bad;
    total.quality.known += known;
  }
  // A window that has been through JSON has null for NaN.
  if (!known || !Number.isFinite(timeWeightedMean)) return;
  const before = total.numberKnown ? total.heldMean : timeWeightedMean;
  total.numberKnown += known;
  total.heldMean = before + ((timeWeightedMean - before) * known) / total.numberKnown;
}

function entryOf(total: TagTotal, length: number): MergeableFigures {
  const { count, sum, squares, min, max, first, last, latest, heldMean: timeWeightedMean, quality } = total;
  const stddev = Math.sqrt(squares / count);
  const entry = { count, sum, mean: sum / count, min, max, stddev, first, last, latest, timeWeightedMean };
  const shares = quality && { bad: quality.bad, coverage: Math.min(1, quality.known / length) };
  return Object.assign(entry, shares, Object.fromEntries(total.figures));
}

/** The window that `head` describes. It takes over the records of states from `totals`. */
export function windowOf(totals: Totals, head: Omit<MergeableWindow, 'tags'>): TimeWindow<MergeableFigures> {
  const tags = Object.create(null) as Record<string, MergeableFigures>;
  let bytes = 200;
  for (const [tag, total] of totals) {
    tags[tag] = entryOf(total, head.end - head.start);
    bytes += 400 + 100 * total.figures.size;
  }
  return Object.defineProperty({ ...head, tags }, 'byteLength', { value: bytes }) as TimeWindow<MergeableFigures>;
}

export function checkWindow(window: MergeableWindow): void {
  const isWindow = window?.start < window?.end && Object(window.tags) === window.tags;
  if (isWindow && Object.values(window.tags).every((entry) => typeof entry?.count === 'number')) return;
  throw new NatsError('BAD_OPTION', 'Only windows of aggregateWindows or readWindows can be merged.');
}

export function spanOf({ start, end }: { start: number; end: number }): string {
  const print = (time: number) => new Date(time).toJSON() ?? time;
  return `${print(start)} to ${print(end)}`;
}

export function overlapError(window: MergeableWindow): NatsError {
  const fault = `The window from ${spanOf(window)} overlaps another, or is out of order`;
  return new NatsError('BAD_OPTION', `${fault}. Only tumbling windows can be merged.`);
}
