import { InputError, quote } from '../input-error.js';
import { otherMark, readNumber, type Mark } from './number-cell.js';

/** The cells of one tag. Whether 1,234 is about one or about a thousand is settled when all have been read. */
export class TagColumn {
  /** The decimal marks that its cells show beyond doubt, each with an example. */
  readonly shown = new Map<Mark, string>();
  /** NaN where a cell is empty or text. */
  readonly #values: number[] = [];
  readonly #texts: string[] = [];
  readonly #unsure = new Map<Mark, { example: string; rows: number[] }>();

  constructor(readonly name: string) {}

  add(cell: string, line: number): void {
    const number = readNumber(cell);
    const row = this.#values.push(number?.value ?? NaN) - 1;
    if (!number && cell) this.#texts[row] = cell.slice(0, 100);
    if (!number?.mark) return;
    const { mark, unsure } = number;
    if (!(unsure ? this.#unsure : this.shown).has(mark)) {
      const example = `${quote(cell)} on line ${line}`;
      if (unsure) this.#unsure.set(mark, { example, rows: [] });
      else this.shown.set(mark, example);
    }
    if (unsure) this.#unsure.get(mark)!.rows.push(row);
  }

  /** The marks in its doubtful cells. */
  get doubts(): Mark[] {
    return [...this.#unsure.keys()];
  }

  /** Reads the doubtful cells by this decimal mark. Throws if there are some, and the mark is not known. */
  settle(decimal: Mark | undefined): void {
    for (const [mark, { example, rows }] of this.#unsure) {
      if (!decimal) {
        throw new InputError(
          `${example} may have a decimal mark or a thousands separator. --decimal point or --decimal comma settles it.`,
        );
      }
      if (mark === otherMark(decimal)) for (const row of rows) this.#values[row] = Math.round(this.#values[row] * 1000);
    }
  }

  /** A row's number; its text if it has none; or `undefined` for an empty cell. */
  at(row: number): number | string | undefined {
    return Number.isNaN(this.#values[row]) ? this.#texts[row] : this.#values[row];
  }
}

/** Settles each column by the flag, else by what it shows, else by what the file shows, else by custom. */
export function settleDecimals(columns: TagColumn[], flag: Mark | undefined, delimiter: string): void {
  const sole = (marks: Iterable<Mark>) => (new Set(marks).size === 1 ? [...marks][0] : undefined);
  const shown = columns.flatMap((column) => [...column.shown.keys()]);
  const doubts = sole(columns.flatMap((column) => column.doubts));
  // A spreadsheet writes semicolons where the comma is the decimal mark.
  const custom = doubts === '.' || delimiter === ';' ? doubts : undefined;
  const ofFile = shown.length ? sole(shown) : custom;
  for (const column of columns) column.settle(flag ?? sole([...column.shown.keys()]) ?? ofFile);
}
