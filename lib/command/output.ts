import type { Destination } from './destination.js';
import type { Notes } from './notes.js';
import { printable } from './printable.js';
import { writeOut } from './standard-output.js';
import { createTable } from './table.js';
import type { Window } from './windows.js';

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

const jsonLine = (window: Window) => printable(JSON.stringify(window));

/** Writes windows to standard output, as tables or as JSON. */
export class Output implements Destination {
  readonly #format: (window: Window) => string;
  readonly #notes: Notes;
  readonly #publishedTo: string | undefined;
  #windows = 0;
  #corrections = 0;
  #newest = -Infinity;

  constructor(
    options: { json?: boolean; zone?: string; publish?: string },
    notes: Notes,
    units?: ReadonlyMap<string, string>,
  ) {
    this.#format = options.json ? jsonLine : createTable(options.zone, units);
    this.#notes = notes;
    this.#publishedTo = options.publish;
  }

  add(window: Window): void {
    // A stored window may come first as a later revision.
    if (window.revision && window.start <= this.#newest) this.#corrections++;
    else this.#windows++;
    this.#newest = Math.max(this.#newest, window.start);
    this.#notes.clearProgress();
    writeOut(`${this.#format(window)}\n`);
  }

  finish(): void {
    const corrections = this.#corrections ? ` and ${counted(this.#corrections, 'correction')}` : '';
    const published = this.#publishedTo ? `, published to ${this.#publishedTo}` : '';
    this.#notes.say(`${counted(this.#windows, 'window')}${corrections}${published}.`);
  }
}
