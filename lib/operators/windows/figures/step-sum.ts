import type { TrackRules } from '../track.js';
import type { FigureWindow, RunningFigure, StatefulFigure } from './figure.js';
import { createTrack } from './running-track.js';

/** Where a counter stands. Checkpoints store it, so a new field must be optional. */
export interface Level {
  /** The time of the last number, and the value from which the next step starts. */
  time: number;
  level: number;
  /** Under `maxRate`, where it stood before its last fall, until it has come back to that. */
  beforeFall?: { readonly time: number; readonly level: number };
  /** Those that no number has passed yet, in order. */
  rebases?: readonly Rebase[];
}

/** The numbers after `time` are on another scale, on which the counter stood at `level`. That is NaN if unknown. */
export interface Rebase {
  readonly time: number;
  readonly level: number;
}

interface Counter extends Level {
  /** The window edges that follow samples, in order, and what the counter gained up to each from the edge before. */
  edges: number[];
  gains: number[];
}

/** How the steps between numbers count. */
export interface StepRule {
  /** Returns what a step gains and moves `from.level`, or returns `undefined` for jitter. */
  step(from: Level, time: number, value: number): number | undefined;
  /** The place in the log from which a window must be read for its steps to come out right. */
  firstNeeded(window: FigureWindow): number;
}

function rebase(counter: Level, rebases: readonly Rebase[], time: number): void {
  const passed = rebases.filter((each) => each.time < time);
  if (!passed.length) return;
  counter.level = passed[passed.length - 1].level;
  // As before its first number, which gains nothing.
  if (Number.isNaN(counter.level)) counter.time = -Infinity;
  counter.beforeFall = undefined;
  counter.rebases = passed.length < rebases.length ? rebases.slice(passed.length) : undefined;
}

/** A running figure that sums the steps between good numbers, each in the window of its later sample. */
export function stepSum(options: RunningFigure<number>['options'], rule: StepRule): RunningFigure<number> {
  function add(counter: Counter, rules: TrackRules, time: number, value: number): void {
    if (!Number.isFinite(value) || time < counter.time) return;
    const { edges, gains } = counter;
    let gain: number | undefined;
    if (counter.rebases) rebase(counter, counter.rebases, time);
    if (time - counter.time < rules.staleAfter) {
      gain = rule.step(counter, time, value);
    } else {
      counter.level = value;
      if (counter.beforeFall) counter.beforeFall = undefined;
    }
    counter.time = time;
    if (gain === undefined) return;
    if (!edges.length || time >= edges[edges.length - 1]) {
      edges.push(rules.grid.edgeAfter(time));
      gains.push(0);
    }
    gains[gains.length - 1] += gain;
  }

  const figure: StatefulFigure<number, Counter> = {
    options,
    createTrack,
    create: () => ({ time: -Infinity, level: NaN, edges: [], gains: [] }),
    add,
    endAt({ edges }, edge) {
      if (edges.at(-1) === Infinity) edges[edges.length - 1] = edge;
    },
    release({ edges, gains }, _rules, edge) {
      let gone = 0;
      while (gone < edges.length && edges[gone] <= edge) gone++;
      edges.splice(0, gone);
      gains.splice(0, gone);
    },
    read(settled, rules, window) {
      const { log, to, start, end } = window;
      const counter = { ...settled, edges: [...settled.edges], gains: [...settled.gains] };
      for (let place = rule.firstNeeded(window); place < to; place++) {
        add(counter, rules, log.pairs[2 * place], log.pairs[2 * place + 1]);
      }
      return counter.edges.reduce((sum, edge, at) => (edge > start && edge <= end ? sum + counter.gains[at] : sum), 0);
    },
    merge: (sum, part) => (sum ?? 0) + part,
  };
  return figure;
}
