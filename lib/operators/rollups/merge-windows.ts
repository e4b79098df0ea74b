import { checkOption } from '../../errors/checks.js';
import { figuresByTag, type FiguresOption, type MergedResults } from '../windows/figures/figure.js';
import type { TimeWindow } from '../windows/window-types.js';
import { addWindow, checkWindow, overlapError, windowOf } from './totals.js';
import type { MergeableFigures, MergeableWindow, Totals } from './totals.js';

/** Options of {@link mergeWindows}. */
export interface MergeOptions<F extends FiguresOption = FiguresOption> {
  /** The `figures` with which the windows were cut. Of those, `increase`, `change` and `timeInState` are merged. */
  figures?: F;
}

/** A tag's entry after merging: the plain figures of the entry `R`, and what can be merged of the figures `F`. */
export type MergedFigures<R, F> = Pick<R, keyof R & keyof MergeableFigures> &
  (FiguresOption extends F ? unknown : MergedResults<F>);

/**
 * Makes one window of tumbling windows, from the first start to the last end.
 *
 * Its figures equal, within rounding, what `aggregateWindows` gives for that span. A missing window counts as unknown.
 * Percentiles and figures of your own are left out. The windows may come in any order, and of several revisions of one
 * the highest counts. Throws `BAD_OPTION` if there is no window, or if two overlap.
 *
 * @example
 * const shift = mergeWindows(minutes, { figures: { made: increase() } });
 *
 * @see rollUp, for a stream of windows
 */
export function mergeWindows<R extends MergeableFigures, F extends FiguresOption = FiguresOption>(
  windows: Iterable<MergeableWindow<R>>,
  options?: MergeOptions<F>,
): TimeWindow<MergedFigures<R, F>>;
export function mergeWindows(windows: Iterable<MergeableWindow>, options: MergeOptions = {}): TimeWindow<unknown> {
  checkOption(Symbol.iterator in Object(windows), 'windows', 'a list of windows', windows);
  checkOption(Object(options) === options, 'options', 'an object', options);
  const figuresOf = figuresByTag(options.figures);
  const all = [...windows];
  checkOption(all.length, 'windows', 'at least one window', windows);
  all.forEach(checkWindow);
  all.sort((a, b) => a.start - b.start || (a.revision ?? 0) - (b.revision ?? 0));

  const totals: Totals = new Map();
  const head = { start: all[0].start, end: -Infinity, partial: false, rejected: 0 };
  all.forEach((window, at) => {
    head.rejected += window.rejected;
    if (at + 1 < all.length && isRevisedBy(window, all[at + 1])) return;
    if (window.start < head.end) throw overlapError(window);
    addWindow(totals, window, figuresOf);
    head.end = window.end;
    head.partial ||= window.partial;
  });
  return windowOf(totals, head);
}

function isRevisedBy(window: MergeableWindow, next: MergeableWindow): boolean {
  return next.start === window.start && next.end === window.end && (next.revision ?? 0) > (window.revision ?? 0);
}
