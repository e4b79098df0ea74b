import type { NamedFigure, RunningFigure, UserFigure } from './figures/figure.js';
import { countBefore } from './sample-log.js';
import { addToSlices, dropSlices, firstTimeFrom, joinSlices, lastTimeBefore, latestBefore } from './slices.js';
import { Track, type TrackRules } from './track.js';
import type { TagFigures } from './window-types.js';

/** One tag of `aggregateWindows`. A settled sample lives on in its slice, and in the states of running figures. */
export class FiguresTrack extends Track<TagFigures> {
  slices: number[] = [];
  /** One for each running figure. */
  states: unknown[] | undefined;
  readonly #rules: TrackRules;
  readonly #figures: readonly NamedFigure[];
  readonly #running: readonly RunningFigure<unknown>[] | undefined;

  constructor(rules: TrackRules, figures: readonly NamedFigure[]) {
    const running = figures.flatMap(([, figure]) => (typeof figure === 'function' ? [] : [figure]));
    super(rules, running.length < figures.length);
    this.#rules = rules;
    this.#figures = figures;
    if (running.length) this.#running = running;
    this.states = this.#running?.map((figure) => figure.create());
  }

  get takesText(): boolean {
    return !!this.#running?.some((figure) => figure.takesText);
  }

  protected count(time: number, value: number, sent: unknown): void {
    const rules = this.#rules;
    const running = this.#running;
    rules.tally.slices += addToSlices(this.slices, rules, time, value);
    if (!running) return;
    for (let at = 0; at < running.length; at++) running[at].add(this.states![at], rules, time, value, sent);
  }

  override release(edge: number): void {
    super.release(edge);
    this.#rules.tally.slices -= dropSlices(this.slices, edge);
    this.#running?.forEach((figure, at) => figure.release(this.states![at], this.#rules, edge));
  }

  override forget(): void {
    super.forget();
    // Releasing has left one slice at most.
    if (this.slices.length) this.#rules.tally.slices--;
  }

  override firstFrom(edge: number): number {
    return Math.min(firstTimeFrom(this.slices, edge), super.firstFrom(edge));
  }

  override lastBefore(edge: number): number {
    return Math.max(lastTimeBefore(this.slices, edge), super.lastBefore(edge));
  }

  read(start: number, end: number, until: number): TagFigures {
    const rules = this.#rules;
    const { log } = this;
    const to = countBefore(log, end);
    // What the log carries into the window begins at its last number before it.
    let from = Math.max(0, countBefore(log, start) - 1);
    while (from > 0 && !Number.isFinite(log.pairs[2 * from + 1])) from--;
    const slices = to ? this.slices.slice() : this.slices;
    for (let place = from; place < to; place++)
      addToSlices(slices, rules, log.pairs[2 * place], log.pairs[2 * place + 1]);

    const entry = joinSlices(slices, rules, start, end, rules.quality ? until : end, rules.quality || this.takesText);
    let running = 0;
    for (const [name, figure] of this.#figures) {
      (entry as unknown as Record<string, unknown>)[name] =
        typeof figure === 'function'
          ? this.#call(figure, slices, start, end)
          : figure.read(this.states![running++], rules, { log, from, to, start, end, until });
    }
    return entry;
  }

  bytesOf(): number {
    return 400 + 100 * this.#figures.length;
  }

  /** Each figure gets arrays of its own, which it may sort or keep. */
  #call(figure: UserFigure<unknown>, slices: number[], start: number, end: number): unknown {
    const { log } = this;
    const times: number[] = [];
    const values: number[] = [];
    const to = countBefore(log, end);
    for (let place = countBefore(log, start); place < to; place++) {
      if (!Number.isFinite(log.pairs[2 * place + 1])) continue;
      times.push(log.pairs[2 * place]);
      values.push(log.pairs[2 * place + 1]);
    }
    return figure({ times, values, previous: latestBefore(slices, start, start, this.#rules.staleAfter), start, end });
  }
}
