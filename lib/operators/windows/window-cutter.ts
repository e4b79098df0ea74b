import type { Subscriber } from 'rxjs';
import { NatsError } from '../../errors/nats-error.js';
import { TagTable, type Tally, type Track } from './tag-table.js';
import { WindowClock } from './window-clock.js';
import { WindowGrid } from './window-grid.js';
import type { WindowSettings } from './window-settings.js';
import type { TimeWindow } from './window-types.js';

/** How many empty windows one gap may bring at once, and how many tag entries they may have together. */
const MAX_EMPTY_WINDOWS = 100_000;
const MAX_EMPTY_ENTRIES = 5_000_000;

export type CreateTrack<V, R> = (tally: Tally, grid: WindowGrid) => Track<V, R>;

/** Takes the well-formed samples of one subscription, and emits each window when it closes. */
export class WindowCutter<V, R> {
  readonly clock: WindowClock;
  /** The count for the next window. */
  rejected = 0;
  readonly #grid: WindowGrid;
  readonly #table: TagTable<V, R>;
  readonly #subscriber: Subscriber<TimeWindow<R>>;
  readonly #emitEmpty: boolean;
  /** The first window that is still open. */
  #open = -Infinity;
  /** The first window that may have to be emitted. Going straight to it keeps a gap cheap. */
  #due = Infinity;
  // Edges of those two, kept so that a sample needs only comparisons.
  #openEnd = -Infinity;
  #lateBefore = -Infinity;
  #dueEnd = Infinity;
  #beforeDue = Infinity;

  constructor(settings: WindowSettings, create: CreateTrack<V, R>, subscriber: Subscriber<TimeWindow<R>>) {
    const grid = (this.#grid = new WindowGrid(settings.grid));
    this.#table = new TagTable(settings.table, (tally) => create(tally, grid));
    this.#subscriber = subscriber;
    this.#emitEmpty = settings.emitEmpty;
    this.clock = new WindowClock(settings.clock, () => this.#catchUp(false));
    subscriber.add(() => this.clock.stop());
    if (settings.emitEmpty && settings.clock.byArrival) {
      this.#setDue(grid.firstAfter(this.clock.read()));
      this.clock.wakeFor(this.#dueEnd);
    }
  }

  /** Returns why the sample is refused, if it is. Throws `LIMIT`. */
  add(tag: string, time: number, value: V): 'late' | 'future' | undefined {
    const { clock } = this;
    if (!clock.allows(time)) return 'future';
    if (clock.watermark >= this.#openEnd) this.#close();
    if (time < this.#lateBefore) return 'late';
    clock.see(time);
    // The sample is stored before any window leaves, since a subscriber may feed the source.
    this.#table.track(tag).add(time, value, clock.watermark);
    if (time < this.#beforeDue) this.#setDue(Math.min(this.#due, Math.max(this.#open, this.#grid.firstAfter(time))));
    if (clock.watermark >= this.#openEnd) this.#close();
    if (this.#table.mayBeOverLimit()) {
      this.#table.enforceLimits(this.#grid.start(Math.min(this.#open, this.#due)), clock.watermark);
    }
    clock.wakeFor(this.#dueEnd);
    return undefined;
  }

  complete(): void {
    this.#catchUp(true);
    this.#subscriber.complete();
  }

  #catchUp(final: boolean): void {
    try {
      this.clock.read();
      this.#close();
      if (final) this.#emitBefore(Infinity);
      else this.clock.wakeFor(this.#dueEnd);
    } catch (error) {
      this.#subscriber.error(error);
    }
  }

  #close(): void {
    const grid = this.#grid;
    const open = (this.#open = grid.firstAfter(this.clock.watermark));
    this.#openEnd = grid.end(open);
    // Where hop exceeds size, a sample between two windows is not late: it precedes the next one.
    this.#lateBefore = Math.min(grid.start(open), grid.end(open - 1));
    this.#emitBefore(open);
  }

  #emitBefore(limit: number): void {
    const grid = this.#grid;
    let emptyWindows = 0;
    let emptyEntries = 0;
    while (this.#due < limit && grid.start(this.#due) <= this.clock.greatest && !this.#subscriber.closed) {
      const index = this.#due;
      const start = grid.start(index);
      const end = grid.end(index);
      const cut = this.#table.cut(start, end, Math.min(end, this.clock.greatest), grid.start(index + 1));
      this.#setDue(this.#emitEmpty ? index + 1 : Math.max(index + 1, grid.firstAfter(cut.earliest)));
      if (!cut.empty) emptyWindows = emptyEntries = 0;
      else if (!this.#emitEmpty) continue;
      else if (++emptyWindows > MAX_EMPTY_WINDOWS || (emptyEntries += cut.size) > MAX_EMPTY_ENTRIES) {
        throw new NatsError(
          'LIMIT',
          `A gap passes the limit of ${MAX_EMPTY_WINDOWS} empty windows or ${MAX_EMPTY_ENTRIES} entries in them: ` +
            'check the times, or turn emitEmpty off.',
        );
      }
      const window = { start, end, partial: index >= this.#open, rejected: this.rejected, tags: cut.tags };
      this.rejected = 0;
      this.#subscriber.next(Object.defineProperty(window, 'byteLength', { value: 200 + cut.bytes }) as TimeWindow<R>);
    }
  }

  #setDue(index: number): void {
    this.#due = index;
    this.#dueEnd = this.#grid.end(index);
    this.#beforeDue = this.#grid.end(index - 1);
  }
}
