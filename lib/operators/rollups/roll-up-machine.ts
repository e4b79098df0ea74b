// How a roll-up works.
//
// A revision cannot be subtracted from a minimum, so an input that may still be revised is held as it is. Once it is
// settled, it is added to the totals of its output and released. An output is its totals, and then its held inputs:
//
//        in totals                held
//   ------------------|---------------------|--> time
//                 settledTo              closedTo
//
// Inputs are always added in order of time, so an output is the same to the last bit whenever they were settled.

import { checkCount, checkOption } from '../../errors/checks.js';
import { NatsError } from '../../errors/nats-error.js';
import type { Calendar } from '../windows/calendar.js';
import { figuresByTag, type FiguresOption } from '../windows/figures/figure.js';
import { gridOf } from '../windows/window-settings.js';
import type { TimeWindow } from '../windows/window-types.js';
import type { MergeOptions } from './merge-windows.js';
import { addWindow, checkWindow, overlapError, spanOf, windowOf } from './totals.js';
import type { MergeableFigures, MergeableWindow, Totals } from './totals.js';

/** Options of `rollUp`. */
export interface RollUpOptions<F extends FiguresOption = FiguresOption> extends MergeOptions<F> {
  /** The length of the longer windows: a multiple of the inputs' size, or a `calendar()`. */
  size: number | Calendar;
  /** Shifts the windows away from the epoch. Default 0. */
  offset?: number;
  /** How many tag entries of the newest inputs are held, so that those can be revised. Default 250,000. */
  maxEntries?: number;
}

/** The options of a roll-up, checked and with their defaults. */
export function rollUpSettings(options: RollUpOptions) {
  checkOption(Object(options) === options, 'options', 'an object with size', options);
  const { size, offset, figures, maxEntries = 250_000 } = options;
  const grid = gridOf({ size, offset });
  return { grid, figuresOf: figuresByTag(figures), maxEntries: checkCount('maxEntries', maxEntries) };
}

interface Output {
  readonly start: number;
  readonly end: number;
  readonly totals: Totals;
  partial: boolean;
  /** The next revision, or `undefined` while no input has had one. */
  revision: number | undefined;
  /** Whether an input has come since it last left. */
  changed: boolean;
}

/** A piece of a roll-up's state: plain data, of about the size of one window. */
export type RollUpPiece =
  | { version: 1; settledTo: number; closedTo: number; rejected: number }
  | { output: Output }
  | { input: MergeableWindow };

export type RolledWindow = TimeWindow<MergeableFigures> & { readonly revision?: number };

/** Takes windows and their revisions, and gives longer ones. What it gives follows from its calls alone. */
export class RollUp {
  readonly #settings: ReturnType<typeof rollUpSettings>;
  /** Both are in order of `start`. */
  readonly #outputs: Output[] = [];
  readonly #held: MergeableWindow[] = [];
  #heldEntries = 0;
  /** No input that starts before this is taken any more. */
  #settledTo = -Infinity;
  /** Outputs that end here or earlier are closed. */
  #closedTo = -Infinity;
  #rejected = 0;

  constructor(settings: ReturnType<typeof rollUpSettings>) {
    this.#settings = settings;
  }

  /** The start of the last output that cannot change after the next `take`, or -Infinity. */
  get settled(): number {
    const { grid } = this.#settings;
    if (this.#settledTo === -Infinity) return -Infinity;
    let index = grid.firstAfter(this.#settledTo) - 1;
    while (grid.start(index) === grid.end(index)) index--;
    return grid.start(index);
  }

  /** Takes an input. Returns `'late'` for a revision of a settled one. Throws `BAD_OPTION` for one that does not fit. */
  step(window: MergeableWindow): 'late' | undefined {
    checkWindow(window);
    const isRevisable = window.revision !== undefined;
    if (window.start < this.#settledTo) {
      if (!isRevisable) throw overlapError(window);
      this.#rejected += window.rejected + 1;
      return 'late';
    }
    const output = this.#outputFor(window);
    if (!this.#hold(window)) return undefined;
    output.changed = true;
    if (isRevisable) output.revision ??= 0;
    this.#rejected += window.rejected;
    this.#closedTo = Math.max(this.#closedTo, window.end);
    if (!isRevisable) this.settle(window.start);
    while (this.#heldEntries > this.#settings.maxEntries) this.settle(this.#held[0].start);
    return undefined;
  }

  /** Takes note that no input that starts at `start` or earlier is to come. */
  settle(start: number): void {
    this.#settledTo = Math.max(this.#settledTo, start);
    while (this.#held.length && this.#held[0].start <= start) {
      const input = this.#held.shift()!;
      const output = this.#outputFor(input);
      addWindow(output.totals, input, this.#settings.figuresOf);
      output.partial ||= input.partial;
      this.#heldEntries -= entriesOf(input);
      this.#settledTo = Math.max(this.#settledTo, input.end);
    }
    this.#closedTo = Math.max(this.#closedTo, this.#settledTo);
  }

  /** The outputs that have closed or changed since the last call, in order. */
  take(): RolledWindow[] {
    const due = this.#outputs.filter(({ changed, end }) => changed && end <= this.#closedTo);
    while (this.#outputs[0]?.end <= this.#settledTo) this.#outputs.shift();
    return due.map((output) => this.#cut(output));
  }

  /** As `take`, and then the open output as a partial one. */
  finish(): RolledWindow[] {
    return this.#outputs.filter(({ changed }) => changed).map((output) => this.#cut(output));
  }

  /** The pieces share their parts with the machine, so they are encoded before its next step. */
  *save(): Generator<RollUpPiece> {
    yield { version: 1, settledTo: this.#settledTo, closedTo: this.#closedTo, rejected: this.#rejected };
    for (const output of this.#outputs) yield { output };
    for (const input of this.#held) yield { input };
  }

  /** A new machine takes each piece of `save`, in order. */
  restore(piece: RollUpPiece): void {
    if ('output' in piece) {
      this.#outputs.push(piece.output);
    } else if ('input' in piece) {
      this.#hold(piece.input);
    } else {
      this.#settledTo = piece.settledTo;
      this.#closedTo = piece.closedTo;
      this.#rejected = piece.rejected;
    }
  }

  #outputFor(window: MergeableWindow): Output {
    const { grid } = this.#settings;
    const index = grid.firstAfter(window.start);
    const span = { start: grid.start(index), end: grid.end(index) };
    if (window.end > span.end) {
      const fault = `The window from ${spanOf(window)} straddles the end of the roll-up's window from ${spanOf(span)}`;
      throw new NatsError('BAD_OPTION', `${fault}. Each edge of size must be an edge of the input.`);
    }
    const at = placeOf(this.#outputs, span.start);
    if (this.#outputs[at]?.start !== span.start) {
      this.#outputs.splice(at, 0, { ...span, totals: new Map(), partial: false, revision: undefined, changed: false });
    }
    return this.#outputs[at];
  }

  /** Returns false if a higher revision is held already. */
  #hold(window: MergeableWindow): boolean {
    const held = this.#held;
    const at = placeOf(held, window.start);
    const replaces = held[at]?.start === window.start && held[at].end === window.end;
    if (replaces && held[at].revision! > window.revision!) return false;
    if (!replaces && (held[at - 1]?.end > window.start || held[at]?.start < window.end)) throw overlapError(window);
    this.#heldEntries += entriesOf(window) - (replaces ? entriesOf(held[at]) : 0);
    held.splice(at, replaces ? 1 : 0, window);
    return true;
  }

  #cut(output: Output): RolledWindow {
    const { start, end, revision } = output;
    const inputs = this.#held.slice(placeOf(this.#held, start), placeOf(this.#held, end));
    const totals = end <= this.#settledTo ? output.totals : structuredClone(output.totals);
    for (const input of inputs) addWindow(totals, input, this.#settings.figuresOf);
    const partial = end > this.#closedTo || output.partial || inputs.some((input) => input.partial);
    const head = { start, end, partial, rejected: this.#rejected, ...(revision !== undefined && { revision }) };
    this.#rejected = 0;
    output.changed = false;
    if (revision !== undefined) output.revision = revision + 1;
    return windowOf(totals, head);
  }
}

/** An empty window takes room too. */
function entriesOf({ tags }: MergeableWindow): number {
  return Math.max(1, Object.keys(tags).length);
}

/** Where the first window from `start` on lies. */
function placeOf(windows: readonly { start: number }[], start: number): number {
  let low = 0;
  let high = windows.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (windows[middle].start < start) low = middle + 1;
    else high = middle;
  }
  return low;
}
