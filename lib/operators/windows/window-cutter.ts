// How the windows work.
//
// An input passes three stages. `sample-intake` turns it into a sample, or rejects it. The cutter, here, decides
// whether the sample is in time, and when a window leaves. The tag's `Track` holds the sample, or only its figures.
//
// All tags share one `WindowClock`. Its watermark, the shared time less `lateness`, closes windows, and its horizon,
// `reviseFor` further back, ends their correction:
//
//        final          correctable            open
//   --------------|-------------------|-----------------|--> time
//              horizon            watermark        shared time
//
// Windows are only numbers on a `WindowGrid`. None is stored: each is read from the tracks when it leaves, and again
// when `Corrections` finds that late samples have changed it. Tracks let go of what lies before the correctable ones.
//
// Nothing here knows RxJS or reads a timer. What leaves follows from the calls of `add` and `advance` alone, and
// advancing in many steps gives the same windows as advancing in one. That is why a replay equals the live run, in
// which `WindowTimer` supplies the steps. The public fields of the cutter and its parts are plain data, and are all
// of its state (see `cutter-state`); the private ones follow from the options.
//
// A subscriber may feed the source, so the state is whole whenever a window is handed over. A sink may also apply
// backpressure: while it is full the cutter pauses, so that a long gap is never in memory all at once.

import { NatsError } from '../../errors/nats-error.js';
import { Corrections } from './corrections.js';
import { isOldStamp, isTooLong, longestAfterOldStamp, MAX_EMPTY_ENTRIES, MAX_EMPTY_WINDOWS } from './empty-gaps.js';
import { TagTable, type CreateTrack } from './tag-table.js';
import { WindowClock } from './window-clock.js';
import type { WindowGrid } from './window-grid.js';
import type { WindowSettings } from './window-settings.js';
import type { TimeWindow } from './window-types.js';

/** For how many empty windows the timer of `idleTimeout` runs on. It must end, or a silent source never comes to rest. */
const WATCHED_WINDOWS = 1000;

export type Warn = (cause: string, describe: () => string) => void;

/** Where windows go. Once it is `closed`, no more are cut. */
export interface WindowSink<R> {
  readonly closed: boolean;
  /** While this is true the cutter pauses. Its owner calls `resume` until that is over, before it calls anything else. */
  readonly isFull?: boolean;
  next(window: TimeWindow<R>): void;
}

/** Takes the well-formed samples of one subscription, and emits each window when it closes or is corrected. */
export class WindowCutter<R> {
  readonly clock: WindowClock;
  readonly table: TagTable<R>;
  readonly corrections: Corrections<R> | undefined;
  /** The count for the next window. */
  rejected = 0;
  /** The first window that is open or correctable, and the first that is open. */
  correctable = -Infinity;
  open = -Infinity;
  /** The first window that may have to be emitted. Going straight to it keeps a gap cheap. */
  due = Infinity;
  /** Closed windows before this one take no corrections, whatever the horizon. */
  finalBefore = -Infinity;
  // Edges of the first three, kept so that a sample needs only comparisons.
  lateBefore = -Infinity;
  correctableEnd = -Infinity;
  beforeOpen = -Infinity;
  openEnd = -Infinity;
  beforeDue = Infinity;
  dueEnd = Infinity;
  readonly #settings: WindowSettings;
  readonly #grid: WindowGrid;
  readonly #sink: WindowSink<R>;
  readonly #warn: Warn;
  /** The limit on a gap, from the call that paused. */
  #longestGap: number | undefined;

  constructor(settings: WindowSettings, create: CreateTrack<R>, sink: WindowSink<R>, warn: Warn) {
    this.#settings = settings;
    this.#grid = settings.table.grid;
    this.#sink = sink;
    this.#warn = warn;
    this.clock = new WindowClock(settings.clock);
    this.table = new TagTable(settings.table, create);
    if (settings.revises) this.corrections = new Corrections(this.#grid, this.table);
  }

  /** The present at which a window closes without further input, or Infinity. */
  get closesAt(): number {
    return this.clock.deadlineFor(this.due === Infinity && this.#watchesEmpty() ? this.openEnd : this.dueEnd);
  }

  /** The present at which `advance` has something to emit, or Infinity. */
  get deadline(): number {
    return Math.min(this.closesAt, this.corrections?.dueAt ?? Infinity);
  }

  /** Has the windows begin at `time`, if no sample has begun them earlier. */
  beginAt(time: number): void {
    this.#setDue(Math.min(this.due, Math.max(this.open, this.#grid.firstAfter(time))));
  }

  /** Takes note of the present, as {@link WindowClock.advance} does, and emits what that brings. */
  advance(now: number, waiting?: boolean): void {
    this.clock.advance(now, waiting);
    if (this.corrections && now >= this.corrections.dueAt) this.#emitCorrections();
    this.#closeIfDue();
  }

  /** Returns why the sample is refused, if it is. `value` and `sent` are as in a `SampleLog`. Throws `LIMIT`. */
  add(tag: string, time: number, value: number, sent: unknown): 'late' | 'future' | undefined {
    const { clock, table } = this;
    const settings = this.#settings;
    if (time - clock.now > settings.clock.maxSkew) return 'future';
    this.#closeIfDue();
    if (settings.table.dropRepeats && table.tracks.get(tag)?.repeats(time, value, sent, clock.horizon)) {
      // Its source is not silent, here as in a `deriveTags` further up, which takes it for a reading.
      if (time >= this.lateBefore) clock.see(time);
      return undefined;
    }
    if (time < this.lateBefore) {
      clock.seeLate(time, clock.seen >= this.#grid.start(this.open));
      return 'late';
    }
    const longestGap = time > clock.seen && settings.emitEmpty ? this.#noteNewest(tag, time) : undefined;
    clock.see(time);
    if (this.corrections && time < this.beforeOpen) {
      table.track(tag).addLate(time, value, sent, clock.horizon);
      this.#gather(this.corrections, time);
    } else {
      table.track(tag).add(time, value, sent, clock.horizon);
    }
    if (time < this.beforeDue) this.beginAt(time);
    this.#closeIfDue(longestGap);
    if (table.mayBeOverLimit()) this.#checkLimits();
    return undefined;
  }

  /** Continues the call of `add` or `advance` that a full sink has paused. It may pause again. Throws `LIMIT`. */
  resume(): void {
    if (this.corrections?.changed.length) this.#emitCorrections();
    this.#emitClosed();
    if (this.table.mayBeOverLimit()) this.#checkLimits();
  }

  /** Emits the gathered corrections, and the open windows as partial ones. */
  finish(): void {
    this.#closeIfDue();
    this.#emitCorrections();
    this.#emitBefore(Infinity);
  }

  /** Silence closes empty windows too, and only a timer that is set for them tells it from a blocked process. */
  #watchesEmpty(): boolean {
    const { idles, hasReceived } = this.#settings.clock;
    return idles && hasReceived && this.open - this.#grid.firstAfter(this.clock.seen) < WATCHED_WINDOWS;
  }

  /** Notes whether the newest sample has an old stamp. If the one before had, returns how long a gap may follow that. */
  #noteNewest(tag: string, time: number): number | undefined {
    const { clock } = this;
    const isFirstOfTag = !this.table.tracks.has(tag);
    const followsOldStamp = clock.seenIsOld;
    clock.seenIsOld = this.#settings.clock.hasReceived && isOldStamp(isFirstOfTag, clock.now - time);
    return followsOldStamp ? longestAfterOldStamp(isFirstOfTag) : undefined;
  }

  #closeIfDue(longestGap?: number): void {
    if (this.clock.watermark >= this.openEnd || this.clock.horizon >= this.correctableEnd) this.#close(longestGap);
  }

  #close(longestGap?: number): void {
    const grid = this.#grid;
    const wasOpen = this.open;
    const open = (this.open = grid.firstAfter(this.clock.watermark));
    const correctable = Math.max(grid.firstAfter(this.clock.horizon), Math.min(this.finalBefore, open));
    this.correctable = correctable;
    this.openEnd = grid.end(open);
    this.beforeOpen = grid.end(open - 1);
    this.correctableEnd = grid.end(correctable);
    // Where hop exceeds size, a sample between two windows is not late: it precedes the next one.
    this.lateBefore = Math.min(grid.start(correctable), grid.end(correctable - 1));
    if (this.corrections && (open > wasOpen || correctable > this.corrections.from)) this.#emitCorrections();
    this.#longestGap = longestGap;
    this.#emitClosed();
  }

  #emitClosed(): void {
    this.#emitBefore(this.open, this.#longestGap);
    if (this.#sink.isFull) return;
    this.#longestGap = undefined;
    this.corrections?.forgetBefore(this.correctable);
  }

  /** Corrections leave early, since their late samples keep others from being settled. */
  #checkLimits(): void {
    this.#emitCorrections();
    if (this.#sink.isFull) return;
    this.table.enforceLimits(this.#keptFor(Math.min(this.correctable, this.due)), this.clock.horizon);
  }

  #gather(corrections: Corrections<R>, time: number): void {
    const grid = this.#grid;
    const first = Math.max(this.correctable, grid.firstAfter(time));
    const closed = Math.min(this.open, this.due);
    let end = first;
    while (end < closed && grid.start(end) <= time) end++;
    // A sample before the first window also brings the empty ones between the two.
    if (this.#settings.emitEmpty && !corrections.revisions.has(first) && !isTooLong(grid, first, closed, 1))
      end = closed;
    corrections.gather(first, end, this.clock.now);
  }

  #mayEmit(): boolean {
    return !this.#sink.closed && !this.#sink.isFull;
  }

  #emitCorrections(): void {
    while (this.#mayEmit()) if (!this.#emitCorrection()) return;
  }

  /** Emits the first window that late samples have changed, and tells whether there was one. */
  #emitCorrection(): boolean {
    const index = this.corrections?.nextChanged();
    if (index === undefined) return false;
    const end = this.#grid.end(index);
    this.#emit(index, this.table.cut(this.#grid.start(index), end, end, end));
    return true;
  }

  #emitBefore(limit: number, longestGap?: number): void {
    const { clock } = this;
    const grid = this.#grid;
    const { emitEmpty, revises, table: rules } = this.#settings;
    let emptyWindows = 0;
    let emptyEntries = 0;
    while (this.due < limit && grid.start(this.due) <= clock.greatest && this.#mayEmit()) {
      if (this.#emitCorrection()) continue;
      const index = this.due;
      const end = grid.end(index);
      const until = index < this.open ? end : Math.min(end, clock.seen);
      // What is let go follows from the window, not from the clock, which may have jumped.
      const kept = revises ? Math.min(index + 1, grid.firstAfter(end - this.#settings.clock.reviseFor)) : index + 1;
      const cut = this.table.cut(grid.start(index), end, Math.min(end, clock.greatest), until, {
        settle: revises ? -Infinity : rules.plain ? end : Math.min(end, clock.horizon),
        keep: this.#keptFor(kept),
        start: grid.start(index + 1),
      });
      const next = emitEmpty ? this.#afterGap(index, limit, cut, longestGap) : grid.firstAfter(cut.earliest);
      this.#setDue(Math.max(index + 1, next));
      if (!cut.empty) emptyWindows = emptyEntries = 0;
      else if (!emitEmpty) continue;
      else if (rules.plain && (++emptyWindows > MAX_EMPTY_WINDOWS || (emptyEntries += cut.size) > MAX_EMPTY_ENTRIES)) {
        throw new NatsError(
          'LIMIT',
          `A gap has more than ${MAX_EMPTY_WINDOWS} empty windows or ${MAX_EMPTY_ENTRIES} entries: check the times, or turn emitEmpty off.`,
        );
      }
      this.#emit(index, cut);
    }
  }

  /** Where empty windows resume after `index`: at the next sample, if the gap up to it is too long to fill. */
  #afterGap(index: number, limit: number, cut: { earliest: number; size: number }, longest?: number): number {
    const next = this.#grid.firstAfter(Math.min(cut.earliest, this.clock.greatest));
    if (this.#settings.table.plain || !isTooLong(this.#grid, index + 1, Math.min(next, limit), cut.size, longest))
      return index;
    this.#warn('gap', () => `A gap of ${next - index - 1} empty windows is left out: check the times.`);
    return next;
  }

  /** The edge from which the tracks hold what windows from `index` on need. */
  #keptFor(index: number): number {
    const start = this.#grid.start(index);
    // Samples between two windows may yet be repeated, or have others put before them.
    return this.#settings.table.plain ? start : Math.min(start, this.#grid.end(index - 1));
  }

  #emit(index: number, { tags, bytes }: { tags: Record<string, R>; bytes: number }): void {
    const start = this.#grid.start(index);
    const end = this.#grid.end(index);
    if (start === end) return;
    const window = { start, end, partial: index >= this.open, rejected: this.rejected, tags };
    if (this.corrections) Object.assign(window, { revision: this.corrections.nextRevision(index) });
    this.rejected = 0;
    this.#sink.next(Object.defineProperty(window, 'byteLength', { value: 200 + bytes }) as TimeWindow<R>);
  }

  #setDue(index: number): void {
    this.due = index;
    this.dueEnd = this.#grid.end(index);
    this.beforeDue = this.#grid.end(index - 1);
  }
}
