import { Observable, type Subscriber } from 'rxjs';
import { messageOf, NatsError, show } from '../../errors/nats-error.js';
import { createWarner } from '../../errors/warner.js';
import type { StreamMessage } from '../../jetstream/inner.js';
import type { Reading } from '../../operators/reading.js';
import { restoreState, stateOf } from '../../operators/windows/cutter-state.js';
import { listFigures } from '../../operators/windows/figures/figure.js';
import { sampleIntake } from '../../operators/windows/sample-intake.js';
import { WindowCutter } from '../../operators/windows/window-cutter.js';
import type { TagFigures } from '../../operators/windows/window-types.js';
import { readings } from '../../readings/readings.js';
import { parseJob, parseTag, printJob, printTag } from '../format/checkpoint-text.js';
import type { JobState, Place, TrackState } from '../format/checkpoint-text.js';
import { cannotResume } from '../format/layout.js';
import type { StoredWindow } from '../historian-types.js';
import type { JobSettings } from './job-settings.js';

/** What `readings` and `aggregateWindows` do, without a timer, and with a state that can be saved. */
export class Aggregation {
  /** The windows that have been cut and not yet taken. */
  readonly cut: StoredWindow[] = [];
  readonly #name: string;
  readonly #settings: JobSettings;
  readonly #cutter: WindowCutter<TagFigures>;
  readonly #accept: (reading: Reading) => void;
  /** The way into `readings`, from the first message on. */
  #input: Subscriber<StreamMessage> | undefined;
  #failure: { error: unknown } | undefined;
  #formatState: unknown;

  constructor(name: string, settings: JobSettings) {
    const { cutting, kind, format } = settings;
    const warn = createWarner(() => Date.now());
    const sink = { closed: false, next: (window: unknown) => this.cut.push(window as StoredWindow) };
    this.#name = name;
    this.#settings = settings;
    this.#cutter = new WindowCutter(cutting, kind.createTrack, sink, warn);
    this.#accept = sampleIntake(cutting, kind, this.#cutter, warn);
    this.#formatState = format.initial?.();
  }

  /** The server's time at which silence alone brings a window, or Infinity. */
  get deadline(): number {
    return this.#cutter.deadline;
  }

  /** Whether `add` has thrown, perhaps before all windows that were due were cut. */
  get hasFailed(): boolean {
    return !!this.#failure;
  }

  /** The start of the last window that can no longer leave or be corrected. */
  get settled(): number {
    const { correctable } = this.#cutter;
    const { grid } = this.#settings.cutting.table;
    if (correctable === -Infinity) return -Infinity;
    // Where two edges of a calendar merge, the window before the first correctable one may share its start.
    let index = correctable - 1;
    while (grid.start(index) === grid.start(correctable)) index--;
    return grid.start(index);
  }

  /** Throws `LIMIT`, and what a user's function throws. */
  add(message: StreamMessage): void {
    if (!this.#input) this.#openInput();
    this.#input!.next(message);
    if (this.#failure) throw this.#failure.error;
  }

  /** Takes note that nothing came up to `time`. */
  advance(time: number): void {
    this.#cutter.advance(Math.max(time, this.#cutter.clock.received));
  }

  /** Has the next revision of the window that ends at `end` be at least `revision`, if it can have one. */
  reviseFrom(end: number, revision: number): void {
    const revisions = this.#cutter.corrections?.revisions;
    // Ends lie at least a millisecond apart.
    const index = this.#settings.cutting.table.grid.firstAfter(end - 0.5);
    if (revisions?.has(index)) revisions.set(index, Math.max(revision, revisions.get(index)!));
  }

  /** The lines of a checkpoint. Throws `ENCODE`. */
  *save(place: Place, sealed: number): Generator<string> {
    const { tracks, ...state } = stateOf(this.#cutter);
    const { maxSamples } = this.#settings.cutting.table;
    try {
      yield printJob({ ...state, place, sealed, maxSamples, formatState: this.#formatState });
    } catch (cause) {
      const fault = `The state of the format ${this.#settings.format.name} cannot be stored: ${messageOf(cause)}`;
      throw new NatsError('ENCODE', `${fault}. It must survive JSON.`, cause);
    }
    for (const { tag, track } of tracks) {
      const { states } = track as { states?: unknown[] };
      const figures = states ? Object.fromEntries(this.#runningFigures(tag).map((name, at) => [name, states[at]])) : {};
      yield printTag({ tag, track: track as TrackState, figures });
    }
  }

  /** Takes the first line of a checkpoint. */
  restoreJob(line: string): JobState {
    const state = parseJob(line);
    const { maxSamples } = this.#settings.cutting.table;
    const checkSamplesAt = state.maxSamples === maxSamples ? state.checkSamplesAt : maxSamples;
    restoreState(this.#cutter, { ...state, checkSamplesAt, tracks: [] });
    this.#formatState = state.formatState;
    return state;
  }

  /** Takes one of the other lines. */
  restoreTag(line: string): void {
    const { tag, track, figures } = parseTag(line);
    const names = this.#runningFigures(tag);
    if (names.length !== Object.keys(figures).length || !names.every((name) => Object.hasOwn(figures, name))) {
      throw cannotResume(this.#name, `the function in figures gives the tag ${show(tag)} other figures than before`);
    }
    const running = names.length ? { states: names.map((name) => figures[name]) } : {};
    Object.assign(this.#cutter.table.track(tag), track, running);
  }

  /** The format's state stays here, where a checkpoint can reach it. By now, one may have replaced it. */
  #openInput(): void {
    const { format, onError } = this.#settings;
    const resumed = { name: format.name, read: format.read.bind(format), initial: () => this.#formatState };
    const messages = new Observable<StreamMessage>((input) => {
      this.#input = input;
    });
    messages.pipe(readings(resumed, { onError })).subscribe({
      next: (reading) => this.#take(reading),
      error: (error) => (this.#failure ??= { error }),
    });
  }

  #take(reading: Reading): void {
    if (this.#failure) return;
    try {
      this.#accept(reading);
    } catch (error) {
      this.#failure = { error };
    }
  }

  /** The names of the figures that keep a state for this tag, in the order of its states. */
  #runningFigures(tag: string): string[] {
    const { figures } = this.#settings;
    const named = listFigures(typeof figures === 'function' ? (figures(tag) ?? undefined) : figures);
    return named.filter(([, figure]) => typeof figure !== 'function').map(([name]) => name);
  }
}
