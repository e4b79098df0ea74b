import { messageOf, NatsError } from '../../errors/nats-error.js';
import { createWarner } from '../../errors/warner.js';
import type { StreamMessage } from '../../jetstream/inner.js';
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
import { parseJob, parseTag, printJob, printTag, type TrackState } from '../format/cutter-text.js';
import type { StoredWindow } from '../historian-types.js';
import type { CutWindow } from '../output/window-writer.js';
import type { Machine, Term, Tick } from '../runner/job.js';
import { FigureStates } from './figure-states.js';
import type { MessageReader } from './message-reader.js';
import type { WindowPlan } from './window-plan.js';

/** What `readings` and `aggregateWindows` do, without a timer, and with a state that can be saved. */
export class WindowMachine implements Machine<CutWindow> {
  readonly #plan: WindowPlan;
  readonly #reader: MessageReader;
  readonly #change: Term['change'];
  readonly #cutter: WindowCutter<TagFigures>;
  readonly #accept: (reading: Reading) => void;
  readonly #figures: FigureStates;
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
    const warn = createWarner(() => Date.now());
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
  step(input: StreamMessage | Tick): Iterable<CutWindow> | undefined {
    const isTick = 'silentUntil' in input;
    if (isTick) this.#cutter.advance(Math.max(input.silentUntil, this.#cutter.clock.received));
    const readings = isTick ? [] : this.#reader.read(input);
    const taken = this.#feed(readings, 0);
    // Most messages close no window, and are spared the cost of a generator.
    return this.#sink.isFull ? this.#cut(readings, taken) : undefined;
  }

  /** Throws `ENCODE`. */
  *save(): Generator<string> {
    const { tracks, ...state } = stateOf(this.#cutter);
    const { maxSamples } = this.#plan.cutting.table;
    try {
      yield printJob({ ...state, maxSamples, formatState: this.#reader.state });
    } catch (cause) {
      const fault = `The state of the format ${this.#reader.formatName} cannot be stored: ${messageOf(cause)}`;
      throw new NatsError('ENCODE', `${fault}. It must survive JSON.`, cause);
    }
    for (const { tag, track } of tracks) {
      yield printTag({ tag, track: track as TrackState, figures: this.#figures.save(tag, track) });
    }
  }

  restore(line: string, index: number): void {
    if (index > 0) {
      const saved = parseTag(line);
      return restoreTrack(this.#cutter, { tag: saved.tag, track: { ...saved.track, ...this.#figures.restore(saved) } });
    }
    const { cutting } = this.#plan;
    const { maxSamples, formatState, ...saved } = parseJob(line);
    const state = { ...saved, tracks: [] };
    if (maxSamples !== cutting.table.maxSamples) state.checkSamplesAt = cutting.table.maxSamples;
    if (this.#change) adaptState(state, cutting, this.#change.sealed);
    restoreState(this.#cutter, state);
    this.#reader.restore(formatState);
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

  *#cut(readings: readonly Reading[], from: number): Generator<CutWindow> {
    const sink = this.#sink;
    for (let at = from; sink.isFull; at = this.#feed(readings, at)) {
      sink.isFull = false;
      yield {
        window: sink.window as StoredWindow,
        settled: lastFinalStart(this.#cutter, this.#plan.cutting.table.grid),
      };
      this.#cutter.resume();
    }
  }
}
