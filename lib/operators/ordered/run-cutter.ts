// Runs use the windows' tracks, and so have the same figures. A track asks a grid for the edge that follows a sample,
// but the end of a run is not known until it comes. So the grid here answers Infinity, and `endAt` fills in the edge.
//
// Other tags may have readings at the very time at which `by` changes, and before it. Those belong to the next run. So
// a sample stays in its track's log, unsettled, until time has moved on.

import { show } from '../../errors/nats-error.js';
import type { Reading } from '../reading.js';
import type { FiguresTrack } from '../windows/figures-track.js';
import type { WindowKind } from '../windows/sample-intake.js';
import { BAD, numberOrState } from '../windows/sample-value.js';
import { TagTable } from '../windows/tag-table.js';
import type { Tally } from '../windows/track.js';
import type { Warn } from '../windows/window-cutter.js';
import type { WindowSettings } from '../windows/window-settings.js';
import type { QualityFigures, TagFigures, TimeWindow } from '../windows/window-types.js';
import { restoreTrack, saveTrack, type SavedTrack } from './run-tracks.js';
import type { Processor } from './time-order.js';
import { UnheardTags } from './unheard-tags.js';

/** How long other readings may come without a good one of `by`, before that is warned of. */
const PATIENCE = 60_000;

/** The span in which the tag `by` had one value, with an `R` for each tag. */
export interface Run<R> extends TimeWindow<R> {
  /** That value, as text. */
  readonly label: string;
}

export interface RunRules {
  readonly by: string;
  readonly table: WindowSettings['table'];
  readonly kind: WindowKind<TagFigures>;
}

export interface RunsState {
  /** The open run. It has no label before the first good value of `by`. */
  start: number;
  label: string | undefined;
  rejected: number;
  tracks: SavedTrack[];
  tally: Tally;
}

interface Cut {
  readonly tags: Record<string, QualityFigures>;
  readonly bytes: number;
}

function unheardWarning(by: string): string {
  const fault = `No run has begun: other readings have come, but no good reading of ${show(by)}`;
  return `${fault}. Check the tag's name and its source. If its values are text, JSON needs fields({ text: true }).`;
}

/** Cuts sorted readings into runs. */
export class RunCutter implements Processor<RunsState> {
  readonly due = Infinity;
  #start = -Infinity;
  #label: string | undefined;
  #rejected = 0;
  /** The last edge that is known. */
  #edge = -Infinity;
  readonly #rules: RunRules;
  readonly #table: TagTable<TagFigures>;
  readonly #emit: (run: Run<QualityFigures>) => void;
  readonly #unheard: UnheardTags;

  constructor(rules: RunRules, emit: (run: Run<QualityFigures>) => void, warn: Warn) {
    const edgeAfter = (time: number) => (time < this.#edge ? this.#edge : Infinity);
    this.#rules = rules;
    this.#table = new TagTable({ ...rules.table, grid: { ...rules.table.grid, edgeAfter } }, rules.kind.createTrack);
    this.#emit = emit;
    const isHeard = () => this.#label !== undefined;
    this.#unheard = new UnheardTags(
      [{ name: rules.by, span: PATIENCE, warning: unheardWarning(rules.by), isHeard }],
      warn,
    );
  }

  uses(): boolean {
    return true;
  }

  awaits(): boolean {
    return false;
  }

  take(reading: Reading): void {
    const { tag, time, value, good, text } = reading;
    const state = good ? (text ?? value) : null;
    if (tag === this.#rules.by && state !== null && String(state) !== this.#label) {
      this.#cutAt(time);
      this.#label = String(state);
    }
    // By the readings and not by the clock, since a silence of all sources says nothing about `by`.
    if (this.#label === undefined) this.#unheard.reach(time);
    this.#add(reading);
    if (!this.#table.mayBeOverLimit()) return;
    // What comes before the first run is needed only for the values that it carries into it.
    if (this.#label === undefined) this.#cutAt(time);
    this.#table.enforceLimits(this.#start, time - 1);
  }

  reach(): void {}

  reject(): void {
    this.#rejected++;
  }

  /** The open run ends at the last reading, which counts in it. */
  finish(seen: number): void {
    if (this.#label === undefined) return;
    const before = this.#read(seen, seen);
    const cut = this.#read(seen + 1, seen);
    // The millisecond that takes in the last readings is no part of the run's length.
    for (const tag in cut.tags) Object.assign(cut.tags[tag], { coverage: before.tags[tag]?.coverage || 0 });
    this.#leave(seen, true, cut);
  }

  save(): RunsState {
    const tracks = Array.from(this.#table.tracks, ([tag, track]) => saveTrack(tag, track as FiguresTrack));
    return { start: this.#start, label: this.#label, rejected: this.#rejected, tracks, tally: this.#table.tally };
  }

  restore({ start, label, rejected, tracks, tally }: RunsState): void {
    this.#start = this.#edge = start;
    this.#label = label;
    this.#rejected = rejected;
    Object.assign(this.#table.tally, tally);
    for (const saved of tracks) restoreTrack(this.#table.track(saved.tag) as FiguresTrack, saved);
  }

  #add({ tag, time, value, good, text }: Reading): void {
    const track = this.#table.track(tag) as FiguresTrack;
    const sent = (track.takesText ? text : undefined) ?? value;
    const number = good && sent !== null ? numberOrState(value) : BAD;
    const kept = Number.isNaN(number) || typeof sent === 'number' ? undefined : sent;
    if (this.#rules.table.dropRepeats && track.repeats(time, number, kept, time)) return;
    track.add(time, number, kept, time - 1);
  }

  /** Ends the open run. One without any length is left out. */
  #cutAt(time: number): void {
    if (time === this.#start) return;
    if (this.#label === undefined) this.#endTracks(time);
    else this.#leave(time, false, this.#read(time, time));
    this.#start = time;
    this.#table.enforceLimits(time, time);
  }

  #endTracks(edge: number): void {
    this.#edge = edge;
    for (const track of this.#table.tracks.values()) (track as FiguresTrack).endAt(edge);
  }

  #read(end: number, until: number): Cut {
    this.#endTracks(end);
    const { tags, bytes } = this.#table.cut(this.#start, end, until, until);
    return { tags: tags as Cut['tags'], bytes };
  }

  #leave(end: number, partial: boolean, { tags, bytes }: Cut): void {
    const run = { start: this.#start, end, partial, rejected: this.#rejected, tags, label: this.#label };
    this.#rejected = 0;
    this.#emit(Object.defineProperty(run, 'byteLength', { value: 200 + bytes }) as Run<QualityFigures>);
  }
}
