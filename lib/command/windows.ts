import { pipe, tap, type OperatorFunction } from 'rxjs';
import {
  calendar,
  type Calendar,
  type Figure,
  type Sample,
  type TagFigures,
  type TimeWindow,
} from '../operators/index.js';
import type { Options } from './arguments.js';
import { Figures } from './figures.js';
import type { Notes } from './notes.js';

/** A tag in a window, with whatever the input and the flags add. Percentiles are there too, as `p50` and so on. */
export interface TagEntry extends Omit<TagFigures, 'latest'> {
  readonly latest: Sample<number> | undefined;
  readonly bad?: number;
  readonly coverage?: number;
  readonly increase?: number;
  readonly timeInState?: Readonly<Record<string, number>>;
}

/** A stored run has a `label`: the value of the tag that it goes by. */
export type Window = TimeWindow<TagEntry> & { readonly revision?: number; readonly label?: string };

/** The options of `aggregateWindows` that do not depend on where the readings come from. */
interface Shape {
  readonly size: number | Calendar;
  readonly hop: number | undefined;
  readonly maxHold: number | undefined;
  readonly dropRepeats: boolean | undefined;
  readonly staleAfter: number | undefined;
  readonly maxTags: number | undefined;
  readonly maxSamples: number | undefined;
  readonly timeUnit: 'ms';
  readonly figures: ((tag: string) => Record<string, Figure>) | undefined;
}

/** The windows that the flags ask for, in words. */
export function describeSize({ shifts, period, window, zone = 'UTC' }: Options, usualSize: number): string {
  if (shifts) return `shifts from ${shifts.join(', ')} in ${zone}`;
  return period ? `windows of a ${period} in ${zone}` : `windows of ${(window ?? usualSize) / 1000} s`;
}

export function shapeOf(options: Options, figures: Figures, usualSize: number): Shape {
  const {
    period,
    shifts,
    zone = 'UTC',
    window = usualSize,
    hop,
    maxHold,
    dropRepeats,
    staleAfter,
    maxTags,
    maxSamples,
  } = options;
  return {
    size: period ? calendar({ every: period, timeZone: zone, at: shifts }) : window,
    hop,
    maxHold,
    dropRepeats,
    staleAfter,
    maxTags,
    maxSamples,
    timeUnit: 'ms',
    figures: figures.isEmpty ? undefined : (tag: string) => figures.of(tag),
  };
}

/** The windows and figures that the flags ask for, cut by `aggregate`. Throws `BAD_OPTION` if they do not go together. */
export function windowsOf<T>(
  options: Options,
  notes: Notes,
  usualSize: number,
  aggregate: (shape: Shape) => OperatorFunction<T, Window>,
): OperatorFunction<T, Window> {
  const figures = new Figures(options, notes);
  const windows = aggregate(shapeOf(options, figures, usualSize));
  return pipe(windows, tap({ complete: () => figures.reportUnmatched() }));
}
