import type { RunningFigure } from './figure.js';
import { checkCalled } from './running-track.js';
import { stepSum } from './step-sum.js';

/**
 * A figure for `aggregateWindows`: the sum of the steps between good numbers, falls included. It is for a meter that may
 * run backwards, or the level of a tank.
 *
 * Each step counts in the window of its later sample, so tumbling windows add up to the total. Steps span bad samples
 * and `maxHold`, but not `staleAfter`. It is 0 without a step. No samples are held for it.
 *
 * @example
 * aggregateWindows({ size: 900_000, figures: { net: change() } });
 *
 * @see increase, for a counter that only rises, and is reset or wraps
 */
export function change(): RunningFigure<number>;
export function change(argument?: unknown): RunningFigure<number> {
  checkCalled('change', argument);
  return stepSum(
    { name: 'change' },
    {
      step(from, _time, value) {
        const step = value - from.level;
        from.level = value;
        return step;
      },
      firstNeeded: ({ from }) => from,
    },
  );
}
