import type { Options } from './arguments.js';
import type { Notes } from './notes.js';
import { createTable } from './table.js';
import type { Window } from './windows.js';

const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** Writes windows to standard output, as tables or as JSON. */
export class Output {
  readonly #format: (window: Window) => string;
  readonly #notes: Notes;
  #windows = 0;
  #corrections = 0;

  constructor(options: Options, notes: Notes, units?: ReadonlyMap<string, string>) {
    this.#format = options.json ? JSON.stringify : createTable(options.zone, units);
    this.#notes = notes;
  }

  print(window: Window): void {
    if (window.revision) this.#corrections++;
    else this.#windows++;
    this.#notes.clearProgress();
    process.stdout.write(`${this.#format(window)}\n`);
  }

  sumUp(publishedTo?: string): void {
    const corrections = this.#corrections ? ` and ${counted(this.#corrections, 'correction')}` : '';
    const published = publishedTo ? `, published to ${publishedTo}` : '';
    this.#notes.say(`${counted(this.#windows, 'window')}${corrections}${published}.`);
  }
}
