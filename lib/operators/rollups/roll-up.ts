import { Observable, type OperatorFunction } from 'rxjs';
import { createWarner } from '../../errors/warner.js';
import { listen } from '../listen.js';
import type { FiguresOption } from '../windows/figures/figure.js';
import type { TimeWindow } from '../windows/window-types.js';
import type { MergedFigures } from './merge-windows.js';
import { RollUp, rollUpSettings, type RolledWindow, type RollUpOptions } from './roll-up-machine.js';
import { spanOf, type MergeableWindow } from './totals.js';

/**
 * Turns tumbling windows into longer ones, as `mergeWindows` does.
 *
 * A window is emitted with the input that reaches its end, or else with the next input. When the source completes, the
 * open one is emitted with `partial: true`. A revised input gives a revised output, for as long as that input is held
 * within `maxEntries`; a later revision counts as rejected, with a warning. An input that straddles an edge, or
 * overlaps another, errors the stream with `BAD_OPTION`.
 *
 * @example
 * minutes$.pipe(rollUp({ size: 3_600_000, figures: { made: increase() } }));
 *
 * @see mergeWindows, for a list of windows
 */
export function rollUp<W extends MergeableWindow, F extends FiguresOption = FiguresOption>(
  options: RollUpOptions<F>,
): OperatorFunction<W, TimeWindow<MergedFigures<W['tags'][string], F>> & Pick<W, keyof W & 'revision'>>;
export function rollUp(options: RollUpOptions): OperatorFunction<MergeableWindow, TimeWindow<unknown>> {
  const settings = rollUpSettings(options);

  return (source) =>
    new Observable((subscriber) => {
      const machine = new RollUp(settings);
      const warn = createWarner(() => Date.now());
      const emit = (windows: RolledWindow[]) => windows.forEach((window) => subscriber.next(window));

      function next(window: MergeableWindow): void {
        if (machine.step(window) === 'late') {
          warn(
            'late',
            () => `A revision of the window from ${spanOf(window)} is too old to roll up. Raise maxEntries.`,
          );
        }
        emit(machine.take());
      }

      listen(subscriber, source, next, () => {
        emit(machine.finish());
        subscriber.complete();
      });
    });
}
