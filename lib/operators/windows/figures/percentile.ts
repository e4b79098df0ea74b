import { checkOption } from '../../../errors/checks.js';
import type { FigureInput } from './figure.js';

/**
 * A figure for `aggregateWindows`: the exact percentile `p`, from 0 to 100, of a tag's good numbers in the window.
 *
 * It lies at the rank `p / 100 * (count - 1)`, interpolated linearly, and is NaN without samples. The tag's samples are
 * held for it, within `maxSamples`.
 *
 * @example
 * aggregateWindows({ size: 60_000, figures: { median: percentile(50), p95: percentile(95) } });
 */
export function percentile(p: number): (input: FigureInput) => number {
  checkOption(typeof p === 'number' && p >= 0 && p <= 100, 'p', 'a number from 0 to 100', p);
  const figure = ({ values }: FigureInput) => {
    if (!values.length) return NaN;
    const sorted = Float64Array.from(values).sort();
    const rank = (p / 100) * (sorted.length - 1);
    const below = sorted[Math.floor(rank)];
    const above = sorted[Math.ceil(rank)];
    return below + (above - below) * (rank - Math.floor(rank));
  };
  // As with a running figure, a stored job can tell by these that it has changed.
  return Object.assign(figure, { options: { name: 'percentile', p } });
}
