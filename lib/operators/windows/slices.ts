import type { TrackRules } from './track.js';
import type { Sample, TagFigures } from './window-types.js';

// A slice has the running figures of one tag between two window edges, so a sample is counted once however many
// windows overlap. A tag's slices lie in order in one array of numbers: as an object's fields, V8 would box each.
// The last slice before the windows is kept, for the value that it carries into them.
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
// The first and the last number.
const FIRST = 8;
const LATEST_TIME = 9;
const LATEST = 10;
// The first and the last sample of any kind. HELD is the value of the last.
const FIRST_TIME = 11;
const LAST_TIME = 12;
const HELD = 13;
// From FIRST_TIME to LAST_TIME: the integral of the numbers, how long a number was known, and how long any value was.
const AREA = 14;
const NUMBER_KNOWN = 15;
const KNOWN = 16;
const BAD_COUNT = 17;
const SLICE_LENGTH = 18;

/** Counts a sample in its slice. Returns 1 if that slice is new, else 0. */
export function addToSlices(slices: number[], rules: TrackRules, time: number, value: number): number {
  const at = slices.length - SLICE_LENGTH;
  if (at < 0 || time < slices[at + LAST_TIME] || time >= slices[at + EDGE]) {
    return addElsewhere(slices, rules, time, value);
  }
  countValue(slices, at, time, value);
  setLast(slices, at, time, value, rules.maxHold);
  return 0;
}

function countValue(slices: number[], at: number, time: number, value: number): void {
  if (!Number.isFinite(value)) {
    if (Number.isNaN(value)) slices[at + BAD_COUNT]++;
    return;
  }
  if (!slices[at + COUNT]) slices[at + SHIFT] = slices[at + FIRST] = value;
  const shifted = value - slices[at + SHIFT];
  const delta = shifted - slices[at + MEAN];
  slices[at + SQUARES] += delta * (shifted - (slices[at + MEAN] += delta / ++slices[at + COUNT]));
  slices[at + SUM] += value;
  if (value < slices[at + MIN]) slices[at + MIN] = value;
  if (value > slices[at + MAX]) slices[at + MAX] = value;
  if (time >= slices[at + LATEST_TIME]) {
    slices[at + LATEST_TIME] = time;
    slices[at + LATEST] = value;
  }
}

function setLast(slices: number[], at: number, time: number, value: number, maxHold: number): void {
  countSpan(slices, at, slices[at + HELD], Math.min(time - slices[at + LAST_TIME], maxHold));
  slices[at + LAST_TIME] = time;
  slices[at + HELD] = value;
}

function countSpan(slices: number[], at: number, value: number, span: number): void {
  if (Number.isNaN(value)) return;
  slices[at + KNOWN] += span;
  if (!Number.isFinite(value)) return;
  slices[at + NUMBER_KNOWN] += span;
  slices[at + AREA] += value * span;
}

/** The rare cases, kept apart so that the common one is small enough to inline: a new slice, or an old sample. */
function addElsewhere(slices: number[], { grid, maxHold }: TrackRules, time: number, value: number): number {
  const edge = grid.edgeAfter(time);
  let at = slices.length;
  while (at > 0 && slices[at - SLICE_LENGTH + EDGE] >= edge) at -= SLICE_LENGTH;
  const isNew = at === slices.length || slices[at + EDGE] > edge;
  if (isNew) {
    const later = at < slices.length ? slices.splice(at) : undefined;
    slices.push(edge, 0, 0, Infinity, -Infinity, 0, 0, 0, NaN, -Infinity, NaN, time, time, NaN, 0, 0, 0, 0);
    later?.forEach((field) => slices.push(field));
  }
  countValue(slices, at, time, value);
  if (time >= slices[at + LAST_TIME]) setLast(slices, at, time, value, maxHold);
  else if (time < slices[at + FIRST_TIME]) {
    countSpan(slices, at, value, Math.min(slices[at + FIRST_TIME] - time, maxHold));
    slices[at + FIRST_TIME] = time;
    if (Number.isFinite(value)) slices[at + FIRST] = value;
  }
  return isNew ? 1 : 0;
}

/** Gives the last slice its edge, if that was not known when it began. */
export function endSlices(slices: number[], edge: number): void {
  const at = slices.length - SLICE_LENGTH;
  if (slices[at + EDGE] === Infinity) slices[at + EDGE] = edge;
}

/** Where the slices from `edge` on begin. */
function placeOf(slices: number[], edge: number): number {
  let at = 0;
  while (at < slices.length && slices[at + FIRST_TIME] < edge) at += SLICE_LENGTH;
  return at;
}

export function firstTimeFrom(slices: number[], edge: number): number {
  const at = placeOf(slices, edge);
  return at < slices.length ? slices[at + FIRST_TIME] : Infinity;
}

export function lastTimeBefore(slices: number[], edge: number): number {
  const at = placeOf(slices, edge);
  return at ? slices[at - SLICE_LENGTH + LAST_TIME] : -Infinity;
}

/** The last number before `edge`, unless it is stale at `start`. */
export function latestBefore(
  slices: number[],
  edge: number,
  start: number,
  staleAfter: number,
): Sample<number> | undefined {
  for (let at = placeOf(slices, edge) - SLICE_LENGTH; at >= 0; at -= SLICE_LENGTH) {
    const time = slices[at + LATEST_TIME];
    if (start - time < staleAfter) return { time, value: slices[at + LATEST] };
  }
  return undefined;
}

/** Removes the slices before `edge` but the last, which inherits the latest number. Returns how many went. */
export function dropSlices(slices: number[], edge: number): number {
  const gone = placeOf(slices, edge) - SLICE_LENGTH;
  if (gone <= 0) return 0;
  for (let at = gone - SLICE_LENGTH; at >= 0 && slices[gone + LATEST_TIME] === -Infinity; at -= SLICE_LENGTH) {
    slices[gone + LATEST_TIME] = slices[at + LATEST_TIME];
    slices[gone + LATEST] = slices[at + LATEST];
  }
  for (let at = gone; at < slices.length; at++) slices[at - gone] = slices[at];
  slices.length -= gone;
  return gone / SLICE_LENGTH;
}

export function countSlices(slices: number[]): number {
  return slices.length / SLICE_LENGTH;
}

/** Changes the unit of the values, in place. `convert` is linear, and `factor` is its slope. */
export function rescaleSlices(slices: number[], convert: (value: number) => number, factor: number): void {
  const zero = convert(0);
  for (let at = 0; at < slices.length; at += SLICE_LENGTH) {
    for (const field of [MIN, MAX, SHIFT, FIRST, LATEST, HELD]) slices[at + field] = convert(slices[at + field]);
    if (factor < 0 && slices[at + COUNT]) [slices[at + MIN], slices[at + MAX]] = [slices[at + MAX], slices[at + MIN]];
    slices[at + SUM] = slices[at + SUM] * factor + slices[at + COUNT] * zero;
    slices[at + MEAN] *= factor;
    slices[at + SQUARES] *= factor ** 2;
    slices[at + AREA] = slices[at + AREA] * factor + slices[at + NUMBER_KNOWN] * zero;
  }
}

/** The figures of `[start, end)`. No value is known from `until` on. Unless `broken`, a number holds until the next. */
export function joinSlices(
  slices: number[],
  { maxHold, staleAfter, quality }: TrackRules,
  start: number,
  end: number,
  until: number,
  broken: boolean,
): TagFigures {
  let at = placeOf(slices, start);
  let heldSince = at ? slices[at - SLICE_LENGTH + LAST_TIME] : -Infinity;
  let held = start - heldSince < staleAfter ? slices[at - SLICE_LENGTH + HELD] : NaN;
  const from = Number.isNaN(held) ? slices[at + FIRST_TIME] : start;
  let count = 0;
  let sum = 0;
  let min = Infinity;
  let max = -Infinity;
  let first = NaN;
  let shift = 0;
  let mean = 0;
  let squares = 0;
  let area = 0;
  let numberKnown = 0;
  let known = 0;
  let bad = 0;
  for (; at < slices.length && slices[at + FIRST_TIME] < end; at += SLICE_LENGTH) {
    if (slices[at + COUNT]) {
      if (!count) {
        first = slices[at + FIRST];
        shift = slices[at + SHIFT];
      }
      const delta = slices[at + SHIFT] - shift + slices[at + MEAN] - mean;
      const share = slices[at + COUNT] / (count + slices[at + COUNT]);
      squares += slices[at + SQUARES] + delta * count * share * delta;
      mean += delta * share;
      count += slices[at + COUNT];
      sum += slices[at + SUM];
      min = Math.min(min, slices[at + MIN]);
      max = Math.max(max, slices[at + MAX]);
    }
    const span = Number.isNaN(held) ? 0 : heldFor(heldSince, maxHold, start, slices[at + FIRST_TIME]);
    const isNumber = Number.isFinite(held);
    area += (isNumber ? held * span : 0) + slices[at + AREA];
    numberKnown += (isNumber ? span : 0) + slices[at + NUMBER_KNOWN];
    known += span + slices[at + KNOWN];
    bad += slices[at + BAD_COUNT];
    heldSince = slices[at + LAST_TIME];
    held = slices[at + HELD];
  }
  const lastSpan = Number.isNaN(held) ? 0 : heldFor(heldSince, maxHold, start, until);
  let timeWeightedMean = area / numberKnown;
  if (lastSpan && Number.isFinite(held)) {
    // A lone value is its own mean, without rounding.
    timeWeightedMean = numberKnown ? (area + held * lastSpan) / (broken ? numberKnown + lastSpan : end - from) : held;
  }
  const latest = latestBefore(slices, end, start, staleAfter)!;
  const figures: TagFigures & { bad?: number; coverage?: number } = {
    count,
    sum,
    mean: sum / count,
    min: count ? min : NaN,
    max: count ? max : NaN,
    stddev: Math.sqrt(squares / count),
    first,
    last: count ? latest.value : NaN,
    latest,
    timeWeightedMean,
  };
  if (quality) {
    figures.bad = bad;
    figures.coverage = Math.min(1, (known + lastSpan) / (end - start));
  }
  return figures;
}

/** For how much of `[from, to)` a value of the time `since` holds. */
export function heldFor(since: number, maxHold: number, from: number, to: number): number {
  return Math.max(0, Math.min(to, since + maxHold) - Math.max(from, since));
}
