import type { OperatorFunction } from 'rxjs';
import type { Reading } from '../reading.js';
import { figuresKind } from './figures-kind.js';
import type { FigureResults, FiguresOption, TakesText } from './figures/figure.js';
import { windowOperator } from './window-operator.js';
import type {
  ReadingWindowOptions,
  SampleWindowOptions,
  WindowOptions,
  WithQuality,
  WithRevisions,
  WithText,
} from './window-options.js';
import { windowSettings, type AnyWindowOptions } from './window-settings.js';
import type { QualityFigures, RevisedWindow, TagFigures, TimeWindow } from './window-types.js';

/** What {@link aggregateWindows} emits. */
export type AggregatedWindow = TimeWindow<TagFigures>;

interface WithFigures<F> {
  /**
   * Further figures by name, or a function from a tag to those. Each appears under its name in the tag's entry.
   * With it, `emitEmpty` is true by default.
   */
  figures?: F;
}

/** Without `figures`, nothing is inferred for `F`, and it stays `FiguresOption`. */
type Entry<Base, F> = FiguresOption extends F ? Base : Base & FigureResults<F>;
type PlainEntry<F> = Entry<TakesText<F> extends true ? Omit<QualityFigures, 'bad' | 'coverage'> : TagFigures, F>;

/**
 * Cuts a stream of readings into time windows, with running figures for each tag. With `reviseFor`, a window is emitted
 * again, with a higher `revision`, when late readings change it. In all else it is as the next signature.
 */
export function aggregateWindows<T = Reading, F extends FiguresOption = FiguresOption>(
  options: ReadingWindowOptions<T & Reading> & WithRevisions & WithFigures<F>,
): OperatorFunction<T & Reading, RevisedWindow<Entry<QualityFigures, F>>>;
/**
 * Cuts a stream of readings into time windows, with running figures for each tag.
 *
 * A bad reading counts only in `bad`, and makes its tag unknown until a good one; `coverage` is the share of the window
 * in which the tag was known. Times of arrival are the readings' own, so a replay gives the same windows as the live
 * stream. When the source completes, the open windows leave with `partial: true`. Past `maxTags` or `maxSamples` it
 * errors with `LIMIT`. {@link SampleWindowOptions} gives the defaults.
 *
 * @example
 * messages$.pipe(readings(litmus()), aggregateWindows({ size: 60_000, lateness: 2000, figures: { made: increase() } }));
 *
 * @see collectWindows, which keeps the samples
 */
export function aggregateWindows<T = Reading, F extends FiguresOption = FiguresOption>(
  options: ReadingWindowOptions<T & Reading> & WithFigures<F>,
): OperatorFunction<T & Reading, TimeWindow<Entry<QualityFigures, F>>>;
/** Windows of any input, with `good` or `maxHold` for `bad` and `coverage`, and `reviseFor` for corrections. */
export function aggregateWindows<T, F extends FiguresOption = FiguresOption>(
  options: SampleWindowOptions<T> & WithText<T> & WithQuality<T> & WithRevisions & WithFigures<F>,
): OperatorFunction<T, RevisedWindow<Entry<QualityFigures, F>>>;
/** Windows of any input, with `good` or `maxHold` for `bad` and `coverage`. */
export function aggregateWindows<T, F extends FiguresOption = FiguresOption>(
  options: SampleWindowOptions<T> & WithText<T> & WithQuality<T> & WithFigures<F>,
): OperatorFunction<T, TimeWindow<Entry<QualityFigures, F>>>;
/** Windows of any input, with `reviseFor` for corrections. */
export function aggregateWindows<T, F extends FiguresOption = FiguresOption>(
  options: SampleWindowOptions<T> & WithText<T> & WithRevisions & WithFigures<F>,
): OperatorFunction<T, RevisedWindow<PlainEntry<F>>>;
/** Windows of any input, with running figures for each tag. {@link SampleWindowOptions} gives the defaults. */
export function aggregateWindows<T, F extends FiguresOption = FiguresOption>(
  options: SampleWindowOptions<T> & WithText<T> & WithFigures<F>,
): OperatorFunction<T, TimeWindow<PlainEntry<F>>>;
/**
 * Cuts a stream of tagged samples into time windows, with running figures for each tag.
 *
 * It holds only the samples that `lateness` may still reorder. A value is a finite number, a boolean or a plain
 * decimal string; any other is rejected, and the stream continues. Windows leave in order of `start`. When the source
 * completes, the open ones leave with `partial: true`; when it errors, they are let go. Past `maxTags` or
 * `maxSamples` it errors with `LIMIT`. {@link WindowOptions} gives the defaults.
 *
 * @example
 * readings$.pipe(
 *   aggregateWindows({ size: 60_000, lateness: 2000, tag: (r) => r.name, time: (r) => r.at, value: (r) => r.value }),
 * );
 *
 * @see collectWindows, which keeps the samples
 */
export function aggregateWindows<T>(options: WindowOptions<T>): OperatorFunction<T, AggregatedWindow>;
export function aggregateWindows<T>(
  options: AnyWindowOptions<T> & WithFigures<FiguresOption>,
): OperatorFunction<T, TimeWindow<unknown>> {
  const settings = windowSettings<T>(options);
  return windowOperator(settings, figuresKind(settings, options.figures));
}
