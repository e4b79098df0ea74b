import { ReorderBuffer } from './reorder-buffer.js';
import { addToSlices, dropSlices, earliestIn, joinSlices } from './slices.js';
import type { Tally, Track } from './tag-table.js';
import type { WindowGrid } from './window-grid.js';
import type { Sample, TagFigures } from './window-types.js';

/**
 * One tag of `aggregateWindows`. Samples are counted in order of time, whatever the order of arrival within
 * `lateness`, so that even the rounding is the same.
 */
export class FiguresTrack implements Track<number, TagFigures> {
  previous: Sample<number> | undefined;
  readonly #slices: number[] = [];
  readonly #tally: Tally;
  readonly #grid: WindowGrid;
  #waiting: ReorderBuffer | undefined;

  constructor(tally: Tally, grid: WindowGrid) {
    this.#tally = tally;
    this.#grid = grid;
  }

  add(time: number, value: number, watermark: number): void {
    if (time <= watermark && (!this.#waiting || this.#waiting.isEmpty)) return this.count(time, value);
    this.#tally.samples++;
    if ((this.#waiting ??= new ReorderBuffer()).add(time, value)) this.settle(watermark);
  }

  count(time: number, value: number): void {
    this.#tally.slices += addToSlices(this.#slices, this.#grid, time, value);
  }

  settle(watermark: number): void {
    if (this.#waiting) this.#tally.samples -= this.#waiting.take(watermark, this);
  }

  release(time: number): number {
    this.settle(time);
    if (earliestIn(this.#slices) < time) {
      const { dropped, last } = dropSlices(this.#slices, time);
      if (!this.previous || last.time >= this.previous.time) this.previous = last;
      this.#tally.slices -= dropped;
    }
    return Math.min(earliestIn(this.#slices), this.#waiting?.earliest ?? Infinity);
  }

  read(start: number, end: number): TagFigures {
    this.settle(end);
    return joinSlices(this.#slices, start, end, this.previous);
  }

  bytesOf(): number {
    return 400;
  }
}
