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

/**
 * Why a limit looks like a slip of the finger, if it does. Without recent readings, the present limit is all that
 * there is to go by.
 */
export function doubtAbout(
  limit: number,
  recent: Range | undefined,
  present = limit,
): 'never comes' | 'never clears' | undefined {
  const range = recent ?? { min: present - Math.abs(present) / 4, max: present };
  if (limit < range.min) return 'never clears';
  return limit - range.max > Math.max(range.max - range.min, level(range) / 4) ? 'never comes' : undefined;
}
