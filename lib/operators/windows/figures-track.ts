import {
  takesText,
  type CheckedFigure,
  type FigureWindow,
  type NamedFigure,
  type UserFigure,
} from './figures/figure.js';
import { countBefore } from './sample-log.js';
import {
  addToSlices,
  dropSlices,
  endSlices,
  firstTimeFrom,
  joinSlices,
  lastTimeBefore,
  latestBefore,
} from './slices.js';
import { Track, type TrackRules } from './track.js';
import type { TagFigures } from './window-types.js';

/** One tag of `aggregateWindows`. A settled sample lives on in its slice. */
export class FiguresTrack extends Track<TagFigures> {
  slices: number[] = [];
  readonly #rules: TrackRules;
  readonly #figures: readonly NamedFigure[];

  constructor(rules: TrackRules, figures: readonly NamedFigure[]) {
    super(
      rules,
      figures.some(([, figure]) => typeof figure === 'function'),
    );
    this.#rules = rules;
    this.#figures = figures;
  }

  get figures(): readonly NamedFigure[] {
    return this.#figures;
  }

  get takesText(): boolean {
    return takesText(this.#figures);
  }

  protected count(time: number, value: number, sent: unknown): void;
  protected count(time: number, value: number): void {
    this.#rules.tally.slices += addToSlices(this.slices, this.#rules, time, value);
  }

  /** For a grid that gives Infinity while its next edge is not known. No settled sample lies at `edge` or later. */
  endAt(edge: number): void {
    endSlices(this.slices, edge);
  }

  override release(edge: number): void {
    super.release(edge);
    this.#rules.tally.slices -= dropSlices(this.slices, edge);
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
    for (const [name, figure] of this.#figures) {
      (entry as unknown as Record<string, unknown>)[name] = this.readFigure(figure, slices, {
        log,
        from,
        to,
        start,
        end,
        until,
      });
    }
    return entry;
  }

  bytesOf(): number {
    return 400 + 100 * this.#figures.length;
  }

  /** Only a user's figure comes here. It gets arrays of its own, which it may sort or keep. */
  protected readFigure(figure: CheckedFigure, slices: number[], { log, to, start, end }: FigureWindow): unknown {
    const times: number[] = [];
    const values: number[] = [];
    for (let place = countBefore(log, start); place < to; place++) {
      if (!Number.isFinite(log.pairs[2 * place + 1])) continue;
      times.push(log.pairs[2 * place]);
      values.push(log.pairs[2 * place + 1]);
    }
    const previous = latestBefore(slices, start, start, this.#rules.staleAfter);
    return (figure as UserFigure<unknown>)({ times, values, previous, start, end });
  }
}
