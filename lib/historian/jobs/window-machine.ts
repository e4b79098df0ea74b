import { show } from '../../errors/nats-error.js';
import { createWarner } from '../../errors/warner.js';
import type { Reading } from '../../operators/reading.js';
import {
  adaptState,
  lastFinalStart,
  restoreState,
  restoreTrack,
  stateOf,
} from '../../operators/windows/cutter-state.js';
import { sampleIntake } from '../../operators/windows/sample-intake.js';
import { parseTime } from '../../operators/windows/sample-time.js';
import { WindowCutter } from '../../operators/windows/window-cutter.js';
import type { TagFigures } from '../../operators/windows/window-types.js';
import { parseJob, parseTag, printJob, printTag, type TagState, type TrackState } from '../format/cutter-text.js';
import type { StoredWindow } from '../historian-types.js';
import type { CutWindow } from '../output/window-writer.js';
import type { Term } from '../runner/job.js';
import { FigureStates } from './figure-states.js';
import type { MessageReader } from './message-reader.js';
import type { ReadingStage } from './reading-machine.js';
import { adaptTrack } from './rescale-track.js';
import type { TagChanges } from './tag-changes.js';
import type { WindowPlan } from './window-plan.js';

/** What `aggregateWindows` does, without a timer, and with a state that can be saved. */
export class WindowMachine implements ReadingStage<CutWindow> {
  readonly #plan: WindowPlan;
  readonly #reader: MessageReader;
  readonly #change: Term['change'];
  readonly #cutter: WindowCutter<TagFigures>;
  readonly #accept: (reading: Reading) => void;
  readonly #figures: FigureStates;
  readonly #warn = createWarner(() => Date.now());
  /** Holds one window, which pauses the cutter until it is taken. */
  readonly #sink = {
    closed: false,
    isFull: false,
    window: undefined as unknown,
    next(window: unknown): void {
      this.window = window;
      this.isFull = true;
    },
  };

  constructor(name: string, plan: WindowPlan, reader: MessageReader, change: Term['change']) {
    const { cutting, kind } = plan;
    const warn = this.#warn;
    this.#plan = plan;
    this.#reader = reader;
    this.#change = change;
    this.#cutter = new WindowCutter(cutting, kind.createTrack, this.#sink, warn);
    this.#accept = sampleIntake(cutting, kind, this.#cutter, warn);
    this.#figures = new FigureStates(name, plan, this.#cutter.table.tally, change?.from);
  }

  get deadline(): number {
    return this.#cutter.deadline;
  }

  /** Throws `LIMIT`, and what a user's function throws. */
  step(readings: readonly Reading[], silentUntil: number | undefined): Iterable<CutWindow> | undefined {
    const taken = this.#feed(readings, 0);
    // Most messages close no window, and are spared the cost of a generator.
    if (!this.#sink.isFull && silentUntil === undefined) return undefined;
    return this.#cut(readings, taken, silentUntil);
  }

  /** Throws `ENCODE`. */
  *save(): Generator<string> {
    const { tracks, ...state } = stateOf(this.#cutter);
    const { maxSamples } = this.#plan.cutting.table;
    yield this.#reader.print((formatState) => printJob({ ...state, maxSamples, formatState }));
    for (const { tag, track } of tracks) {
      yield printTag({ tag, track: track as TrackState, figures: this.#figures.save(tag, track) });
    }
  }

  restore(line: string, index: number, changes: TagChanges | undefined): void {
    if (index > 0) {
      const saved = parseTag(line);
      const { tally } = this.#cutter.table;
      if (changes && !adaptTrack(saved, saved.track, Object.values(saved.figures), changes, tally)) return;
      if (this.#change) this.#rejectGathered(saved, this.#change.sealed);
      return restoreTrack(this.#cutter, { tag: saved.tag, track: { ...saved.track, ...this.#figures.restore(saved) } });
    }
    const { cutting } = this.#plan;
    const { maxSamples, formatState, ...saved } = parseJob(line);
    const state = { ...saved, tracks: [] };
    if (maxSamples !== cutting.table.maxSamples) state.checkSamplesAt = cutting.table.maxSamples;
    if (this.#change) adaptState(state, cutting, this.#change.sealed);
    restoreState(this.#cutter, state);
    if (this.#change) this.#cutter.clock.keepWatermark();
    this.#reader.restore(formatState);
  }

  /** Late readings that still wait for their revision miss it, since the change makes the stored windows final. */
  #rejectGathered({ tag, track: { late } }: TagState, sealed: number): void {
    const { table, input } = this.#plan.cutting;
    for (let place = 0; late && place < late.length; place++) {
      const [time, number] = late.pairs.slice(2 * place, 2 * place + 2);
      if (table.grid.start(table.grid.firstAfter(time)) > sealed) continue;
      const good = !Number.isNaN(number);
      const value = (late.sent?.[place] ?? (Number.isFinite(number) ? number : null)) as Reading['value'];
      if (input.onReject) input.onReject({ tag, time, value, good, received: this.#cutter.clock.received }, 'late');
      else this.#warn('late', () => `A late reading of ${show(tag)} was rejected, since the job's options changed.`);
    }
  }

  /** Hands readings to the cutter until that pauses, and gives the place of the first that it has not had. */
  #feed(readings: readonly Reading[], from: number): number {
    const cutter = this.#cutter;
    let at = from;
    while (at < readings.length && !this.#sink.isFull) {
      const reading = readings[at];
      // The time of arrival can close windows by itself, and the cutter takes no reading in a pause.
      if (reading.received > cutter.clock.now) {
        const received = parseTime(reading.received, 'ms', false);
        if (received > cutter.clock.now) cutter.advance(received);
        if (this.#sink.isFull) break;
      }
      this.#accept(reading);
      at++;
    }
    return at;
  }

  *#cut(readings: readonly Reading[], from: number, silentUntil?: number): Generator<CutWindow> {
    const sink = this.#sink;
    for (let at = from; sink.isFull; at = this.#feed(readings, at)) {
      sink.isFull = false;
      yield {
        window: sink.window as StoredWindow,
        settled: lastFinalStart(this.#cutter, this.#plan.cutting.table.grid),
      };
      this.#cutter.resume();
    }
    if (silentUntil === undefined) return;
    this.#cutter.advance(Math.max(silentUntil, this.#cutter.clock.received));
    yield* this.#cut([], 0);
  }
}
