// Which gaps `emitEmpty` leaves out.
//
// Many devices stamp a steady value with its last change, so a first message may hold a time of weeks ago. Nothing was
// listening in those weeks, and they are not filled. Such an old stamp is a tag's first sample, over a day old when it
// arrives. A backlog has further samples of the same tags, and keeps its empty windows.

import type { WindowGrid } from './window-grid.js';

const DAY = 86_400_000;

/** How many empty windows one gap may bring at once, and how many tag entries they may have together. */
export const MAX_EMPTY_WINDOWS = 100_000;
export const MAX_EMPTY_ENTRIES = 5_000_000;
/** Ten years. A longer gap follows a sample of a device that had not set its clock. */
const MAX_GAP = 3653 * DAY;
/** So few empty windows do no harm after an old stamp, however long they are. */
const FEW_WINDOWS = 100;

export function isOldStamp(isFirstOfTag: boolean, age: number): boolean {
  return isFirstOfTag && age > DAY;
}

/** The longest gap that is filled after an old stamp. If a known tag ends it, it may be a plant's long weekend. */
export function longestAfterOldStamp(isFirstOfTag: boolean): number {
  return isFirstOfTag ? DAY : 7 * DAY;
}

/** Whether the empty windows from `first` to before `end`, with `tags` entries each, are too many to emit. */
export function isTooLong(grid: WindowGrid, first: number, end: number, tags: number, longest = MAX_GAP): boolean {
  const windows = end - first;
  const span = grid.start(end) - grid.start(first);
  if (windows > MAX_EMPTY_WINDOWS || windows * tags > MAX_EMPTY_ENTRIES) return true;
  return span > (windows > FEW_WINDOWS ? longest : MAX_GAP);
}
