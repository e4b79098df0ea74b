import { checkOption } from '../../../errors/checks.js';
import type { TrackRules } from '../track.js';
import type { FigureWindow, RunningFigure, StatefulFigure } from './figure.js';
import { checkCalled, createTrack } from './running-track.js';

/** Options of {@link increase}. */
export interface IncreaseOptions {
  /** The value at which the counter wraps to 0, such as 65,536 for 16 bits. Default: a fall is a reset. */
  rollover?: number;
  /** A fall of at most this much is jitter: it gains nothing, and the next step starts from the higher value. */
  tolerance?: number;
}

interface Counter {
  /** The time of the last number, and the value from which the next step starts. */
  time: number;
  level: number;
  /** The window edges that follow samples, in order, and what the counter gained up to each from the edge before. */
  edges: number[];
  gains: number[];
}

/**
 * A figure for `aggregateWindows`: what a counter gained.
 *
 * That is the sum of the steps between good samples, each in the window of its later sample, so tumbling windows add up
 * to the total. Steps span bad samples and `maxHold`, but not `staleAfter`. A fall is a reset and gains the new value,
 * or with `rollover` it gains `rollover - old + new`. It is 0 without a step. No samples are held for it.
 *
 * @example
 * aggregateWindows({ size: 3_600_000, figures: { made: increase({ rollover: 65_536 }) } });
 */
export function increase(options: IncreaseOptions = {}): RunningFigure<number> {
  checkOption(Object(options) === options, 'options', 'an object', options);
  checkCalled('increase', options);
  const { rollover, tolerance = 0 } = options;
  const wraps = rollover !== undefined;
  checkOption(!wraps || (Number.isFinite(rollover) && rollover > 0), 'rollover', 'a number above 0', rollover);
  checkOption(Number.isFinite(tolerance) && tolerance >= 0, 'tolerance', 'a number from 0 up', tolerance);

  function add(counter: Counter, rules: TrackRules, time: number, value: number): void {
    if (!Number.isFinite(value) || time < counter.time) return;
    const { edges, gains, level } = counter;
    const follows = time - counter.time < rules.staleAfter;
    counter.time = time;
    if (follows && value < level && level - value <= tolerance) return;
    counter.level = value;
    if (!follows) return;
    if (!edges.length || time >= edges[edges.length - 1]) {
      edges.push(rules.grid.edgeAfter(time));
      gains.push(0);
    }
    gains[gains.length - 1] += value >= level ? value - level : wraps ? rollover - level + value : value;
  }

  /** Jitter hands a level on from sample to sample, so reading begins before a step that is too large to be jitter. */
  function firstNeeded({ log, from }: FigureWindow): number {
    if (!tolerance) return from;
    for (let place = from; place > 0; place--) {
      const step = Math.abs(log.pairs[2 * place + 1] - log.pairs[2 * place - 1]);
      if (Number.isFinite(step) && step > 2 * tolerance) return place - 1;
    }
    return 0;
  }

  const figure: StatefulFigure<number, Counter> = {
    options: { name: 'increase', rollover, tolerance },
    createTrack,
    create: () => ({ time: -Infinity, level: NaN, edges: [], gains: [] }),
    add,
    release({ edges, gains }, _rules, edge) {
      let gone = 0;
      while (gone < edges.length && edges[gone] <= edge) gone++;
      edges.splice(0, gone);
      gains.splice(0, gone);
    },
    read(settled, rules, window) {
      const { log, to, start, end } = window;
      const counter = { ...settled, edges: [...settled.edges], gains: [...settled.gains] };
      for (let place = firstNeeded(window); place < to; place++) {
        add(counter, rules, log.pairs[2 * place], log.pairs[2 * place + 1]);
      }
      return counter.edges.reduce((sum, edge, at) => (edge > start && edge <= end ? sum + counter.gains[at] : sum), 0);
    },
  };
  return figure;
}
