import type { Band, Summary } from './contract';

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

export function pointsOf(windows: readonly Summary[] | undefined, subject: string): Point[] {
  return (windows ?? []).map(({ start, end, tags }) => ({
    start,
    end,
    band: tags.find((tag) => tag.subject === subject)?.band ?? null,
  }));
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
