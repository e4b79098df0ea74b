import type { OperatorFunction } from 'rxjs';
import { FiguresTrack } from './figures-track.js';
import { parseValue } from './sample-value.js';
import { windowOperator } from './window-operator.js';
import type { WindowOptions } from './window-options.js';
import type { TagFigures, TimeWindow } from './window-types.js';

/** What {@link aggregateWindows} emits. */
export type AggregatedWindow = TimeWindow<TagFigures>;

/**
 * Cuts a stream of tagged samples into time windows, with running figures for each tag.
 *
 * It holds only the samples that `lateness` may still reorder. A value is a finite number, a boolean or a plain
 * decimal string; any other is rejected, and the stream goes on. Windows leave in order of `start`. When the source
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
export function aggregateWindows<T>(options: WindowOptions<T>): OperatorFunction<T, AggregatedWindow> {
  return windowOperator<T, number, TagFigures>(options, (tally, grid) => new FiguresTrack(tally, grid), parseValue);
}
