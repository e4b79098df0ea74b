import type { OperatorFunction } from 'rxjs';
import { SamplesTrack } from './samples-track.js';
import { windowOperator } from './window-operator.js';
import type { WindowOptions } from './window-options.js';
import type { TagSamples, TimeWindow } from './window-types.js';

/** What {@link collectWindows} emits. */
export type CollectedWindow<V> = TimeWindow<TagSamples<V>>;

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
export function collectWindows<T, V>(options: WindowOptions<T, V>): OperatorFunction<T, CollectedWindow<V>> {
  return windowOperator<T, V, TagSamples<V>>(options, (tally) => new SamplesTrack(tally));
}
