import { checkOption } from '../../../errors/checks.js';
import type { SampleLog } from '../sample-log.js';
import type { Track, TrackRules } from '../track.js';
import type { Sample, TagFigures } from '../window-types.js';

/** The names that a tag's entry has, or may have, of itself. */
const TAKEN = 'count sum mean min max stddev first last latest timeWeightedMean bad coverage __proto__'.split(' ');

/** What a figure of your own gets: one tag's good numeric samples in one window, in order of time. */
export interface FigureInput {
  readonly times: number[];
  readonly values: number[];
  /** The last good number before `start`, if there is one. */
  readonly previous: Sample<number> | undefined;
  readonly start: number;
  readonly end: number;
}

export type UserFigure<R> = (input: FigureInput) => R;

/** A window, and the places in a tag's log of the samples that bear on it but are not settled. */
export interface FigureWindow {
  readonly start: number;
  readonly end: number;
  /** The time from here on has not been seen. */
  readonly until: number;
  readonly log: SampleLog;
  /** The place of the last number before `start`, or 0. */
  readonly from: number;
  readonly to: number;
}

/**
 * What `increase()`, `change()` and `timeInState()` give: a figure with the result `R` that holds no samples. Pass it in the option
 * `figures`. You cannot write one yourself, since a figure of your own is a function.
 */
export interface RunningFigure<R> {
  /** What it is, as plain data: figures with equal options give equal results. */
  readonly options: { readonly name: string; readonly [option: string]: unknown };
  /** Whether text that is no number is a value of its tags. */
  readonly takesText?: boolean;
  /** Never set. It carries the type of the result. */
  readonly result?: R;
}

/** A running figure as the operator sees it. It keeps a state `S` of plain data for each tag. */
export interface StatefulFigure<R = unknown, S = unknown> extends RunningFigure<R> {
  /** Makes the track of a tag that has this figure among `figures`. */
  createTrack(rules: TrackRules, figures: readonly NamedFigure[]): Track<TagFigures>;
  create(): S;
  /** Takes a settled sample, with `value` and `sent` as in a `SampleLog`. One that is out of order may be left out. */
  add(state: S, rules: TrackRules, time: number, value: number, sent: unknown): void;
  /** Puts `edge` in place of an edge that the grid gave as Infinity. */
  endAt(state: S, edge: number): void;
  /** Lets go of what windows from `edge` on do not need. */
  release(state: S, rules: TrackRules, edge: number): void;
  /** Leaves `state` as it is. */
  read(state: S, rules: TrackRules, window: FigureWindow): R;
  /** Adds the result of a window to that of the windows before it. It may change `sum`, and leaves `part` as it is. */
  merge(sum: R | undefined, part: R): R;
}

/** A further figure with the result `R`: `increase()`, `change()`, `timeInState()`, `percentile()`, or your own function. */
export type Figure<R = unknown> = RunningFigure<R> | UserFigure<R>;

/** Figures by the names under which they appear in a tag's entry. */
export type Figures = { readonly [name: string]: Figure | undefined };

/** The option `figures`: the same for all tags, or chosen once for each. */
export type FiguresOption = Figures | ((tag: string) => Figures | undefined);

/** A figure that `listFigures` has accepted. */
export type CheckedFigure = StatefulFigure | UserFigure<unknown>;

export type NamedFigure = readonly [name: string, figure: CheckedFigure];

type ResultOf<F> = F extends UserFigure<infer R> ? R : F extends RunningFigure<infer R> ? R : undefined;
type Chosen<F> = F extends (tag: string) => infer G ? G : F;
type NamesOf<G> = G extends object ? keyof G : never;
type FigureNamed<G, K> = G extends object ? (K extends keyof G ? G[K] : undefined) : undefined;

/** The results of the option `figures`. One that only some tags have may be `undefined`. */
export type FigureResults<F> = { readonly [K in NamesOf<Chosen<F>>]: ResultOf<FigureNamed<Chosen<F>, K>> };

type RunningNames<G> = {
  [K in NamesOf<G>]: [Extract<FigureNamed<G, K>, RunningFigure<unknown>>] extends [never] ? never : K;
}[NamesOf<G>];

/** The results of the option `figures` that windows keep when they are merged. */
export type MergedResults<F> = Pick<FigureResults<F>, RunningNames<Chosen<F>>>;

/** Whether the option `figures` may let a tag have text, and so no number. */
export type TakesText<F> = [Extract<FigureNamed<Chosen<F>, NamesOf<Chosen<F>>>, { takesText: true }>] extends [never]
  ? false
  : true;

/** Checks a record of figures, and lists them. */
export function listFigures(figures: Figures = {}): NamedFigure[] {
  const isRecord = typeof figures === 'object' && figures && !Array.isArray(figures) && !isRunning(figures);
  checkOption(isRecord, 'figures', 'a record of figures, or a function that gives one', figures);
  const named = Object.entries(figures).filter((entry): entry is [string, CheckedFigure] => entry[1] !== undefined);
  for (const [name, figure] of named) {
    checkOption(!TAKEN.includes(name), 'A name in figures', 'one that is not taken', name);
    checkOption(typeof figure === 'function' || isRunning(figure), `figures.${name}`, 'a figure or a function', figure);
  }
  return named;
}

/** Returns what lists a tag's figures. A bad record throws `BAD_OPTION` here, and a function's when it is asked. */
export function figuresByTag(figures: FiguresOption | undefined): (tag: string) => NamedFigure[] {
  if (typeof figures === 'function') return (tag) => listFigures(figures(tag) ?? undefined);
  const shared = listFigures(figures);
  return () => shared;
}

export function isRunning(figure: unknown): figure is StatefulFigure {
  return 'createTrack' in Object(figure);
}

export function takesText(figures: readonly NamedFigure[]): boolean {
  return figures.some(([, figure]) => 'takesText' in figure);
}
