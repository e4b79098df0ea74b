// How a high limit stands to the values that its tag really has.
import type { Band } from './contract';

type Range = Pick<Band, 'min' | 'max'>;

/** How far the limit lies outside the range, or 0. */
function distance(limit: number, { min, max }: Range): number {
  return Math.max(min - limit, limit - max, 0);
}

function level({ min, max }: Range): number {
  return Math.max(Math.abs(min), Math.abs(max));
}

/** Whether a chart can hold the limit, and still show the shape of the trend. */
export function fitsChart(limit: number, range: Range): boolean {
  return distance(limit, range) <= Math.max(2 * (range.max - range.min), level(range) / 100);
}

/** Whether the limit looks like a slip of the finger: its alarm would never come, or never go. */
export function isFar(limit: number, range: Range): boolean {
  return distance(limit, range) > Math.max(5 * (range.max - range.min), level(range) / 2);
}
