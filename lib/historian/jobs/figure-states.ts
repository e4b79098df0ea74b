// The states of a tag's running figures. A track has them in a list, and a checkpoint by their names.
//
// Under new options, a figure keeps the state of its name. One that is new has missed the samples that are settled, of
// which the track has only a summary. It is given the first and the last number of each slice, which is all that a
// counter needs unless it was reset in between.
import { show } from '../../errors/nats-error.js';
import { isRunning, listFigures, type StatefulFigure } from '../../operators/windows/figures/figure.js';
import { BAD } from '../../operators/windows/sample-value.js';
import { firstTimeFrom, joinSlices } from '../../operators/windows/slices.js';
import type { Tally, TrackRules } from '../../operators/windows/track.js';
import type { TagState, TrackState } from '../format/cutter-text.js';
import type { JobShape } from '../format/job-record.js';
import { cannotResume } from '../format/layout.js';
import type { WindowPlan } from './window-plan.js';

/** Less than any two times differ. */
const MOMENT = 0.001;

export class FigureStates {
  readonly #name: string;
  readonly #figures: WindowPlan['figures'];
  readonly #rules: TrackRules;
  readonly #earlier: JobShape | undefined;

  /** `earlier` has the options under which the states to restore were saved, if those differ. */
  constructor(name: string, { figures, cutting }: WindowPlan, tally: Tally, earlier: JobShape | undefined) {
    this.#name = name;
    this.#figures = figures;
    this.#rules = { ...cutting.table, tally };
    this.#earlier = earlier;
  }

  save(tag: string, track: object): TagState['figures'] {
    const { states } = track as { states?: unknown[] };
    return states ? Object.fromEntries(this.#runningOf(tag).map(([name], at) => [name, states[at]])) : {};
  }

  /** The fields to add to the tag's track. Throws `BAD_RESUME`. */
  restore({ tag, track, figures: saved }: TagState): { states?: unknown[] } {
    const running = this.#runningOf(tag);
    // A name may have gone from a counter, whose state is an object, to `timeInState`, whose state is a list.
    const isSaved = ([name, figure]: [string, StatefulFigure]) =>
      Object.hasOwn(saved, name) && Array.isArray(saved[name]) === Array.isArray(figure.create());
    if (!this.#earlier && (running.length !== Object.keys(saved).length || !running.every(isSaved))) {
      const fault = `the function in figures gives the tag ${show(tag)} other figures than before`;
      const error = cannotResume(this.#name, `${fault}. If that is meant, raise version and set evolve`);
      throw Object.assign(error, { changed: ['figures'] });
    }
    if (!running.length) return {};
    return { states: running.map((each) => (isSaved(each) ? saved[each[0]] : this.#begin(each[1], track))) };
  }

  #begin(figure: StatefulFigure, track: TrackState): unknown {
    const rules = this.#rules;
    const state = figure.create();
    if (!figure.takesText) {
      for (const [time, value] of landmarksOf(track.slices, rules)) figure.add(state, rules, time, value, undefined);
    } else if (!this.#earlier?.figures && !this.#earlier?.dropRepeats) {
      // Such a job has not kept values as they were sent, so the tag's state is unknown until its next reading.
      const last = Math.max(lastTimeIn(track.log), lastTimeIn(track.late));
      if (last > -Infinity) figure.add(state, rules, last + MOMENT, BAD, undefined);
    }
    return state;
  }

  #runningOf(tag: string): [string, StatefulFigure][] {
    const figures = this.#figures;
    const named = listFigures(typeof figures === 'function' ? (figures(tag) ?? undefined) : figures);
    return named.flatMap(([name, figure]) => (isRunning(figure) ? [[name, figure] as [string, StatefulFigure]] : []));
  }
}

/** The first and the last number of each slice, in order. */
function* landmarksOf(slices: number[], rules: TrackRules): Generator<[time: number, value: number]> {
  for (let time = firstTimeFrom(slices, -Infinity); time < Infinity;) {
    const edge = rules.grid.edgeAfter(time);
    const { count, first, latest } = joinSlices(slices, rules, time, edge, edge, true);
    if (count) yield [time, first];
    if (count > 1) yield [latest.time, latest.value];
    time = firstTimeFrom(slices, edge);
  }
}

function lastTimeIn(log: TrackState['late']): number {
  let last = -Infinity;
  for (let place = 0; log && place < log.length; place++) last = Math.max(last, log.pairs[2 * place]);
  return last;
}
