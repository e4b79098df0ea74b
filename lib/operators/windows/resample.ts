import { checkOption } from '../../errors/checks.js';
import { NatsError } from '../../errors/nats-error.js';
import type { CollectedWindow } from './collect-windows.js';
import { parseValue } from './sample-value.js';
import type { TagGaps, TagSamples } from './window-types.js';

const MAX_POINTS = 10_000_000;

/** Options of {@link resample}. */
export interface ResampleOptions {
  /** Milliseconds from one point of the grid to the next. */
  step: number;
  /**
   * `'hold'`, the default, takes the last value at or before each point, whatever its type. `'linear'` interpolates
   * between the samples on either side, holds after the last one and before a gap, and gives NaN beside a value that is
   * not numeric.
   */
  method?: 'hold' | 'linear';
}

/** A window on a grid: `tags[name][i]` is the tag's value at `times[i]`, or NaN where it is unknown. */
export interface ResampledWindow<V> {
  readonly start: number;
  readonly end: number;
  /** `start`, `start + step` and so on, below `end`. */
  readonly times: readonly number[];
  readonly tags: Readonly<Record<string, readonly (V | number)[]>>;
  /** An estimate of the memory it holds, for a buffer's `maxBytes`. Not enumerable. */
  readonly byteLength: number;
}

/**
 * Aligns all tags of a collected window on one grid, for algorithms that want a matrix. A tag's `gaps` give NaN.
 * Throws `LIMIT` if the tags would have more than 10 million points together.
 *
 * @example
 * windows$.pipe(map((window) => resample(window, { step: 1000, method: 'linear' })));
 */
export function resample<V>(
  window: Pick<CollectedWindow<V>, 'start' | 'end' | 'tags'>,
  options: ResampleOptions,
): ResampledWindow<V> {
  const { step, method = 'hold' } = options ?? {};
  checkOption(Number.isFinite(step) && step > 0, 'step', 'milliseconds, above 0', step);
  checkOption(method === 'hold' || method === 'linear', 'method', "'hold' or 'linear'", method);
  const { start, end } = window;
  const series = Object.entries(window.tags);
  const collected = series.every(([, samples]) => Array.isArray(samples.times));
  checkOption(collected, 'window', 'one that collectWindows emitted', window);
  const length = Math.ceil((end - start) / step);
  const points = length * Math.max(1, series.length);
  if (points > MAX_POINTS) {
    throw new NatsError('LIMIT', `The grid would have ${points} points, and the limit is ${MAX_POINTS}: raise step.`);
  }
  const times = Array.from({ length }, (_, index) => start + index * step).filter((time) => time < end);
  const tags: Record<string, (V | number)[]> = Object.create(null);
  for (const [tag, samples] of series) tags[tag] = align(samples, times, method === 'linear');
  const byteLength = { value: 200 + 8 * (points + length) };
  return Object.defineProperty({ start, end, times, tags }, 'byteLength', byteLength) as never;
}

function align<V>(samples: TagSamples<V> & Partial<TagGaps>, grid: number[], linear: boolean): (V | number)[] {
  const { times, values, previous, gaps = [] } = samples;
  let before = previous;
  let next = 0;
  let nextGap = 0;
  return grid.map((time) => {
    const passed = next;
    while (next < times.length && times[next] <= time) next++;
    if (next > passed) before = { time: times[next - 1], value: values[next - 1] };
    while (nextGap < gaps.length && gaps[nextGap][1] <= time) nextGap++;
    const unknownFrom = gaps[nextGap]?.[0] ?? Infinity;
    if (!before || time >= unknownFrom) return NaN;
    if (!linear) return before.value;
    const from = parseValue(before.value);
    if (next === times.length || before.time === time || unknownFrom < times[next]) return from;
    return from + ((parseValue(values[next]) - from) * (time - before.time)) / (times[next] - before.time);
  });
}
