import type { WindowGrid } from './window-grid.js';
import type { Sample, TagFigures } from './window-types.js';

// A slice has the running figures of one tag between two window edges, so a sample is counted once however many
// windows overlap. A tag's slices lie in order in one array of numbers: as an object's fields, V8 would box each.
// The offsets stay in this file, because V8 does not fold an exported constant.
const EDGE = 0;
const COUNT = 1;
const SUM = 2;
const MIN = 3;
const MAX = 4;
// Welford's mean and sum of squares, of the values less SHIFT, which keeps a small ripple on a large level exact.
const SHIFT = 5;
const MEAN = 6;
const SQUARES = 7;
const FIRST_TIME = 8;
const FIRST = 9;
const LAST_TIME = 10;
const LAST = 11;
/** The integral of the held values, from FIRST_TIME to LAST_TIME. */
const AREA = 12;
const SLICE_LENGTH = 13;

/** Counts a sample in its slice. Returns 1 if that slice is new, else 0. */
export function addToSlices(slices: number[], grid: WindowGrid, time: number, value: number): number {
  const at = slices.length - SLICE_LENGTH;
  if (at < 0 || time < slices[at + LAST_TIME] || time >= slices[at + EDGE]) {
    return addElsewhere(slices, grid.edgeAfter(time), time, value);
  }
  countValue(slices, at, value);
  setLast(slices, at, time, value);
  return 0;
}

function countValue(slices: number[], at: number, value: number): void {
  const shifted = value - slices[at + SHIFT];
  const delta = shifted - slices[at + MEAN];
  slices[at + SQUARES] += delta * (shifted - (slices[at + MEAN] += delta / ++slices[at + COUNT]));
  slices[at + SUM] += value;
  if (value < slices[at + MIN]) slices[at + MIN] = value;
  if (value > slices[at + MAX]) slices[at + MAX] = value;
}

function setLast(slices: number[], at: number, time: number, value: number): void {
  slices[at + AREA] += slices[at + LAST] * (time - slices[at + LAST_TIME]);
  slices[at + LAST_TIME] = time;
  slices[at + LAST] = value;
}

/** The rare cases, kept apart so that the common one is small enough to inline: a new slice, or an old sample. */
function addElsewhere(slices: number[], edge: number, time: number, value: number): number {
  let at = slices.length;
  while (at > 0 && slices[at - SLICE_LENGTH + EDGE] >= edge) at -= SLICE_LENGTH;
  if (at === slices.length || slices[at + EDGE] > edge) {
    const later = at < slices.length ? slices.splice(at) : undefined;
    slices.push(edge, 1, value, value, value, value, 0, 0, time, value, time, value, 0);
    later?.forEach((field) => slices.push(field));
    return 1;
  }
  countValue(slices, at, value);
  if (time >= slices[at + LAST_TIME]) setLast(slices, at, time, value);
  else if (time < slices[at + FIRST_TIME]) {
    slices[at + AREA] += value * (slices[at + FIRST_TIME] - time);
    slices[at + FIRST_TIME] = time;
    slices[at + FIRST] = value;
  }
  return 0;
}

export function earliestIn(slices: number[]): number {
  return slices.length ? slices[FIRST_TIME] : Infinity;
}

/** Removes the slices before `time`, of which there is at least one. Returns their number and their last sample. */
export function dropSlices(slices: number[], time: number): { dropped: number; last: Sample<number> } {
  let gone = SLICE_LENGTH;
  while (gone < slices.length && slices[gone + FIRST_TIME] < time) gone += SLICE_LENGTH;
  const last = { time: slices[gone - SLICE_LENGTH + LAST_TIME], value: slices[gone - SLICE_LENGTH + LAST] };
  for (let at = gone; at < slices.length; at++) slices[at - gone] = slices[at];
  slices.length -= gone;
  return { dropped: gone / SLICE_LENGTH, last };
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
