import type { WindowCutter } from './window-cutter.js';

/**
 * All that a cutter knows, as plain data: objects, arrays, Maps, the values that were sent, and numbers of which some
 * are not finite. It shares its parts with the cutter, so it is copied or encoded before the cutter goes on.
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

/** Has a new cutter with the same options go on from `state`, which it takes for its own. */
export function restoreState<R>(cutter: WindowCutter<R>, state: ReturnType<typeof stateOf<R>>): void {
  const { clock, table, corrections } = cutter;
  Object.assign(cutter, state.cutter);
  Object.assign(clock, state.clock);
  if (corrections) Object.assign(corrections, state.corrections);
  Object.assign(table.tally, state.tally);
  table.checkSamplesAt = state.checkSamplesAt;
  for (const { tag, track } of state.tracks) Object.assign(table.track(tag), track);
}
