import type { StoredWindow } from 'reactive-nats/historian';
import type { Band } from './contract';

/** One window of one tag. */
export interface Point {
  readonly start: number;
  readonly end: number;
  readonly band: Band | null;
}

/** A tag's figures from `start` to `end`. Each window counts the same in the mean. */
export interface Figures extends Band {
  readonly start: number;
  readonly end: number;
}

/** A window has no band if the tag had no reading in it, or none that was good. */
export function pointsOf(windows: readonly StoredWindow[] | undefined, subject: string): Point[] {
  return (windows ?? []).map(({ start, end, tags }) => {
    const tag = tags[subject];
    return { start, end, band: tag?.count ? { mean: tag.mean, min: tag.min, max: tag.max } : null };
  });
}

/** The figures over the windows that have readings, or `undefined` if none has. */
export function figuresOf(points: readonly Point[]): Figures | undefined {
  const filled = points.flatMap(({ start, end, band }) => (band ? [{ start, end, ...band }] : []));
  if (!filled.length) return undefined;
  return {
    start: filled[0].start,
    end: filled[filled.length - 1].end,
    min: Math.min(...filled.map(({ min }) => min)),
    max: Math.max(...filled.map(({ max }) => max)),
    mean: filled.reduce((sum, { mean }) => sum + mean, 0) / filled.length,
  };
}
