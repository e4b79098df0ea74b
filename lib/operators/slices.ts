import type { WindowGrid } from './window-grid.js';
import type { Sample } from './window-types.js';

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

// A slice has the running figures of one tag between two window edges, so a sample is counted once however many
// windows overlap. A tag's slices lie in order in one array of numbers: as an object's fields, V8 would box each.
const EDGE = 0;
const COUNT = 1;
const SUM = 2;
const MIN = 3;
const MAX = 4;
// Welford's mean and sum of squares, of the values less SHIFT, which keeps a small ripple on a large level exact.
const SHIFT = 5;
const MEAN = 6;
const SQUARES = 7;
export const FIRST_TIME = 8;
const FIRST = 9;
export const LAST_TIME = 10;
export const LAST = 11;
/** The integral of the held values, from FIRST_TIME to LAST_TIME. */
const AREA = 12;
export const SLICE_LENGTH = 13;

/** Counts a sample in its slice. Returns 1 if that slice is new, else 0. */
export function addToSlices(slices: number[], grid: WindowGrid, time: number, value: number): number {
  let at = slices.length - SLICE_LENGTH;
  if (at < 0 || time >= slices[at + EDGE] || time < slices[at + FIRST_TIME]) {
    at = findOrStart(slices, grid.edgeAfter(time), time, value);
    if (at < 0) return 1;
  }
  const shifted = value - slices[at + SHIFT];
  const delta = shifted - slices[at + MEAN];
  slices[at + MEAN] += delta / ++slices[at + COUNT];
  slices[at + SQUARES] += delta * (shifted - slices[at + MEAN]);
  slices[at + SUM] += value;
  slices[at + MIN] = Math.min(slices[at + MIN], value);
  slices[at + MAX] = Math.max(slices[at + MAX], value);
  if (time >= slices[at + LAST_TIME]) {
    slices[at + AREA] += slices[at + LAST] * (time - slices[at + LAST_TIME]);
    slices[at + LAST_TIME] = time;
    slices[at + LAST] = value;
  } else if (time < slices[at + FIRST_TIME]) {
    slices[at + AREA] += value * (slices[at + FIRST_TIME] - time);
    slices[at + FIRST_TIME] = time;
    slices[at + FIRST] = value;
  }
  return 0;
}

/** The place of the slice that ends at `edge`; or -1, after starting it with this sample. */
function findOrStart(slices: number[], edge: number, time: number, value: number): number {
  let at = slices.length;
  while (at > 0 && slices[at - SLICE_LENGTH + EDGE] >= edge) at -= SLICE_LENGTH;
  if (at === slices.length) slices.push(edge, 1, value, value, value, value, 0, 0, time, value, time, value, 0);
  else if (slices[at + EDGE] === edge) return at;
  else slices.splice(at, 0, edge, 1, value, value, value, value, 0, 0, time, value, time, value, 0);
  return -1;
}

/** Joins the slices before `end`. None lies before `start`, and `previous` is the last sample that did. */
export function joinSlices(slices: number[], start: number, end: number, previous?: Sample<number>): TagFigures {
  const from = previous ? start : slices[FIRST_TIME];
  let count = 0;
  let sum = 0;
  let min = Infinity;
  let max = -Infinity;
  let mean = 0;
  let squares = 0;
  let area = 0;
  let heldSince = from;
  let held = previous?.value ?? 0;
  for (let at = 0; at < slices.length && slices[at + FIRST_TIME] < end; at += SLICE_LENGTH) {
    const delta = slices[at + SHIFT] - slices[SHIFT] + slices[at + MEAN] - mean;
    const share = slices[at + COUNT] / (count + slices[at + COUNT]);
    squares += slices[at + SQUARES] + delta * count * share * delta;
    mean += delta * share;
    count += slices[at + COUNT];
    sum += slices[at + SUM];
    min = Math.min(min, slices[at + MIN]);
    max = Math.max(max, slices[at + MAX]);
    area += held * (slices[at + FIRST_TIME] - heldSince) + slices[at + AREA];
    heldSince = slices[at + LAST_TIME];
    held = slices[at + LAST];
  }
  return {
    count,
    sum,
    mean: sum / count,
    min: count ? min : NaN,
    max: count ? max : NaN,
    stddev: Math.sqrt(squares / count),
    first: count ? slices[FIRST] : NaN,
    last: count ? held : NaN,
    latest: { time: count ? heldSince : previous!.time, value: held },
    timeWeightedMean: heldSince === from ? held : (area + held * (end - heldSince)) / (end - from),
  };
}
