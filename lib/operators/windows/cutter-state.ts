import type { WindowCutter } from './window-cutter.js';
import type { WindowGrid } from './window-grid.js';
import type { WindowSettings } from './window-settings.js';

/**
 * All that a cutter knows, as plain data: objects, arrays, Maps, the values that were sent, and numbers of which some
 * are not finite. It shares its parts with the cutter, so it is copied or encoded before the cutter continues.
 */
export function stateOf<R>(cutter: WindowCutter<R>) {
  const { clock, table, corrections, ...own } = cutter;
  return {
    cutter: own,
    clock: { ...clock },
    corrections: corrections && { ...corrections },
    tally: table.tally,
    checkSamplesAt: table.checkSamplesAt,
    tracks: Array.from(table.tracks, ([tag, track]) => ({ tag, track: { ...track } })),
  };
}

export type CutterState<R = unknown> = ReturnType<typeof stateOf<R>>;

/** Has a new cutter resume from `state`, which it takes for its own. Other options need `adaptState` first. */
export function restoreState<R>(cutter: WindowCutter<R>, state: CutterState<R>): void {
  const { clock, table, corrections } = cutter;
  Object.assign(cutter, state.cutter);
  Object.assign(clock, state.clock);
  if (corrections) Object.assign(corrections, state.corrections);
  Object.assign(table.tally, state.tally);
  table.checkSamplesAt = state.checkSamplesAt;
  for (const each of state.tracks) restoreTrack(cutter, each);
}

/** Restores one tag, for a state that is too large to be held twice. */
export function restoreTrack<R>(cutter: WindowCutter<R>, saved: CutterState<R>['tracks'][number]): void {
  const track = Object.assign(cutter.table.track(saved.tag), saved.track);
  // `reviseFor` has been turned off.
  if (track.late && !cutter.corrections) track.mergeLate();
}

/**
 * Makes a state fit for a cutter with other options on the same grid. The windows that start at `finalUpTo` or earlier
 * take no more corrections, and a longer `reviseFor` reopens none.
 */
export function adaptState<R>(state: CutterState<R>, settings: WindowSettings, finalUpTo: number): void {
  const { cutter, clock, corrections, tally } = state;
  cutter.finalBefore = Math.max(
    cutter.finalBefore,
    cutter.correctable,
    firstStartAfter(settings.table.grid, finalUpTo),
  );
  // The next input recomputes the edges.
  cutter.correctableEnd = -Infinity;
  clock.horizon = Math.max(clock.horizon, clock.watermark - settings.clock.reviseFor);
  if (!settings.clock.idles) clock.inputAt = Infinity;
  if (corrections && !settings.revises) tally.slices -= corrections.revisions.size;
}

/** The start of the last window that can no longer leave or be corrected. It holds in a pause too. */
export function lastFinalStart<R>({ correctable, due, corrections }: WindowCutter<R>, grid: WindowGrid): number {
  const first = Math.min(correctable, due, corrections?.changed.at(-1) ?? Infinity);
  if (first === -Infinity) return -Infinity;
  // Where two edges of a calendar merge, the window before the first may share its start.
  let index = first - 1;
  while (grid.start(index) === grid.start(first)) index--;
  return grid.start(index);
}

function firstStartAfter(grid: WindowGrid, time: number): number {
  if (time === -Infinity) return -Infinity;
  let index = grid.firstAfter(time);
  while (grid.start(index) <= time) index++;
  return index;
}
