import type { Notes } from './notes.js';
import { createTable } from './table.js';
import type { Window } from './windows.js';

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

/**
 * Makes a slow reader of standard output hold the program up. Node would queue what a pipe does not take, and a stream
 * gives windows faster than anyone reads them. Node has no public switch for this; on Windows it is so by itself.
 */
export function blockOnSlowReader(): void {
  (process.stdout as { _handle?: { setBlocking?(blocks: boolean): void } })._handle?.setBlocking?.(true);
}

/** Writes windows to standard output, as tables or as JSON. */
export class Output {
  readonly #format: (window: Window) => string;
  readonly #notes: Notes;
  #windows = 0;
  #corrections = 0;
  #newest = -Infinity;

  constructor(options: { json?: boolean; zone?: string }, notes: Notes, units?: ReadonlyMap<string, string>) {
    this.#format = options.json ? JSON.stringify : createTable(options.zone, units);
    this.#notes = notes;
  }

  print(window: Window): void {
    // A stored window may come first as a later revision.
    if (window.revision && window.start <= this.#newest) this.#corrections++;
    else this.#windows++;
    this.#newest = Math.max(this.#newest, window.start);
    this.#notes.clearProgress();
    process.stdout.write(`${this.#format(window)}\n`);
  }

  sumUp(publishedTo?: string): void {
    const corrections = this.#corrections ? ` and ${counted(this.#corrections, 'correction')}` : '';
    const published = publishedTo ? `, published to ${publishedTo}` : '';
    this.#notes.say(`${counted(this.#windows, 'window')}${corrections}${published}.`);
  }
}
