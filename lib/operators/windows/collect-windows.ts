import type { OperatorFunction } from 'rxjs';
import { checkOption } from '../../errors/checks.js';
import type { Reading } from '../reading.js';
import type { WindowKind } from './sample-intake.js';
import { NO_NUMBER } from './sample-value.js';
import { SamplesTrack } from './samples-track.js';
import { windowOperator } from './window-operator.js';
import type {
  ReadingWindowOptions,
  SampleWindowOptions,
  WindowOptions,
  WithQuality,
  WithRevisions,
} from './window-options.js';
import { windowSettings, type AnyWindowOptions } from './window-settings.js';
import type { QualitySamples, RevisedWindow, TagSamples, TimeWindow } from './window-types.js';

/** What {@link collectWindows} emits. */
export type CollectedWindow<V> = TimeWindow<TagSamples<V>>;

const SAMPLES: WindowKind<TagSamples<unknown>> = {
  createTrack: (rules) => new SamplesTrack(rules),
  needsSent: true,
  numberOf: () => NO_NUMBER,
  hasStates: () => false,
};

/**
 * Cuts a stream of readings into time windows, with each tag's samples. With `reviseFor`, a window is emitted again,
 * with a higher `revision`, when late readings change it. In all else it is as the next signature.
 */
export function collectWindows<T = Reading>(
  options: ReadingWindowOptions<T & Reading> & WithRevisions,
): OperatorFunction<T & Reading, RevisedWindow<QualitySamples<(T & Reading)['value']>>>;
/**
 * Cuts a stream of readings into time windows, with the times and values of each tag's good readings, and the `gaps`
 * in which it was unknown.
 *
 * When the source completes, the open windows leave with `partial: true`. Past `maxTags` or `maxSamples` it errors with
 * `LIMIT`. {@link SampleWindowOptions} gives the defaults.
 *
 * @example
 * messages$.pipe(readings(litmus()), collectWindows({ size: 10_000, maxHold: 5000 }));
 *
 * @see aggregateWindows, which needs far less memory
 * @see resample, to align the tags of a window
 */
export function collectWindows<T = Reading>(
  options: ReadingWindowOptions<T & Reading>,
): OperatorFunction<T & Reading, TimeWindow<QualitySamples<(T & Reading)['value']>>>;
/** Windows of any input, with `good` or `maxHold` for `bad`, `coverage` and `gaps`, and `reviseFor` for corrections. */
export function collectWindows<T, V>(
  options: SampleWindowOptions<T, V> & WithQuality<T> & WithRevisions,
): OperatorFunction<T, RevisedWindow<QualitySamples<V>>>;
/** Windows of any input, with `good` or `maxHold` for `bad`, `coverage` and `gaps`. */
export function collectWindows<T, V>(
  options: SampleWindowOptions<T, V> & WithQuality<T>,
): OperatorFunction<T, TimeWindow<QualitySamples<V>>>;
/** Windows of any input, with `reviseFor` for corrections. */
export function collectWindows<T, V>(
  options: SampleWindowOptions<T, V> & WithRevisions,
): OperatorFunction<T, RevisedWindow<TagSamples<V>>>;
/** Windows of any input, with the times and values of each tag. {@link SampleWindowOptions} gives the defaults. */
export function collectWindows<T, V>(options: SampleWindowOptions<T, V>): OperatorFunction<T, CollectedWindow<V>>;
/**
 * Cuts a stream of tagged samples into time windows, with the times and values of each tag.
 *
 * Values may be of any type. Windows leave in order of `start`. When the source completes, the open ones leave with
 * `partial: true`; when it errors, they are let go. Past `maxTags` or `maxSamples` it errors with `LIMIT`.
 * {@link WindowOptions} gives the defaults.
 *
 * @example
 * readings$.pipe(collectWindows({ size: 10_000, hop: 1000, tag: (r) => r.name, value: (r) => r.value }));
 *
 * @see aggregateWindows, which needs far less memory
 * @see resample, to align the tags of a window
 */
export function collectWindows<T, V>(options: WindowOptions<T, V>): OperatorFunction<T, CollectedWindow<V>>;
export function collectWindows<T>(options: AnyWindowOptions<T>): OperatorFunction<T, TimeWindow<unknown>> {
  const settings = windowSettings<T>(options);
  checkOption(
    options.figures === undefined,
    'figures',
    'left out, since only aggregateWindows has it',
    options.figures,
  );
  return windowOperator(settings, SAMPLES);
}
