// `--every`: stored windows, merged into longer ones.
import { catchError, identity, map, pipe, tap, type OperatorFunction } from 'rxjs';
import { calendar, change, increase, rollUp, timeInState } from '../../operators/index.js';
import { rollUpSettings } from '../../operators/rollups/roll-up-machine.js';
import { hasCode } from '../../errors/nats-error.js';
import { InputError } from '../input-error.js';
import type { Notes } from '../notes.js';
import type { Window } from '../windows.js';
import type { HistoryOptions } from './arguments.js';

/** A stored window does not say how its figures were made, so only those under their usual names can be merged. */
const FIGURES = { increase: increase(), change: change(), timeInState: timeInState() };
const PLAIN = 'count sum mean min max stddev first last latest timeWeightedMean bad coverage'.split(' ');
const MERGED = new Set([...PLAIN, ...Object.keys(FIGURES)]);

function noteUnmerged({ tags }: Window, notes: Notes): void {
  for (const entry of Object.values(tags)) {
    for (const name in entry) {
      if (!MERGED.has(name))
        notes.once(`unmerged ${name}`, `--every cannot merge the figure ${name}, and leaves it out.`);
    }
  }
}

/** The span to read, and the operator that merges it. `--from` and `--to` choose among the longer windows. */
export function merging({ every, period, zone = 'UTC', from, to, follow }: HistoryOptions, notes: Notes) {
  const size = period ? calendar({ every: period, timeZone: zone }) : every;
  if (!size) return { from, to, merge: identity as OperatorFunction<Window, Window> };
  const { grid } = rollUpSettings({ size });

  /** The first edge at this time or after it. */
  function edgeFrom(time: number | undefined): number | undefined {
    if (time === undefined) return undefined;
    const index = grid.firstAfter(time);
    return grid.start(index) === time ? time : grid.end(index);
  }

  const merge: OperatorFunction<Window, Window> = pipe(
    tap((window: Window) => noteUnmerged(window, notes)),
    // Without corrections to come, no window needs to be held for one.
    map((window) => (follow ? window : { ...window, revision: undefined })),
    rollUp({ size, figures: FIGURES }),
    catchError((error) => {
      if (!hasCode(error, 'BAD_OPTION')) throw error;
      throw new InputError(`--every must be a multiple of stored windows that do not overlap. ${error.message}`);
    }),
  );
  return { from: edgeFrom(from), to: edgeFrom(to), merge };
}
