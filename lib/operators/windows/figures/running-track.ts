import { checkOption } from '../../../errors/checks.js';
import { FiguresTrack } from '../figures-track.js';
import type { TrackRules } from '../track.js';
import type { CheckedFigure, FigureWindow, NamedFigure, StatefulFigure } from './figure.js';

/** A tag of `aggregateWindows` with running figures. They bring this class along, so other programs do not load it. */
export class RunningTrack extends FiguresTrack {
  /** One for each running figure. */
  states: unknown[];
  readonly #rules: TrackRules;
  readonly #running: readonly StatefulFigure[];

  constructor(rules: TrackRules, figures: readonly NamedFigure[]) {
    super(rules, figures);
    this.#rules = rules;
    this.#running = figures.flatMap(([, figure]) => (typeof figure === 'function' ? [] : [figure]));
    this.states = this.#running.map((figure) => figure.create());
  }

  protected override count(time: number, value: number, sent: unknown): void {
    super.count(time, value, sent);
    const running = this.#running;
    for (let at = 0; at < running.length; at++) running[at].add(this.states[at], this.#rules, time, value, sent);
  }

  override endAt(edge: number): void {
    super.endAt(edge);
    this.#running.forEach((figure, at) => figure.endAt(this.states[at], edge));
  }

  override release(edge: number): void {
    super.release(edge);
    this.#running.forEach((figure, at) => figure.release(this.states[at], this.#rules, edge));
  }

  protected override readFigure(figure: CheckedFigure, slices: number[], window: FigureWindow): unknown {
    if (typeof figure === 'function') return super.readFigure(figure, slices, window);
    return figure.read(this.states[this.#running.indexOf(figure)], this.#rules, window);
  }
}

export const createTrack: StatefulFigure['createTrack'] = (rules, figures) => new RunningTrack(rules, figures);

/** Refuses `figures: { made: increase }`, which would pass for a figure of the user's own and give nonsense. */
export function checkCalled(name: string, argument: unknown): void {
  checkOption(!('values' in Object(argument)), 'A figure', `${name}(), with its brackets`, name);
}
