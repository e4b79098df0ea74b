import { InputError, quote } from '../input-error.js';
import { otherMark, readNumber, type Mark } from './number-cell.js';

const MAX_SHARED_TEXTS = 100_000;

/** The cells of one column. Whether 1,234 is about one or about a thousand is settled when all have been read. */
export class Column {
  /** The decimal marks that its cells show beyond doubt, each with an example. */
  readonly shown = new Map<Mark, string>();
  /** NaN where a cell is empty or text. */
  readonly #values: number[] = [];
  readonly #texts: string[] = [];
  readonly #unsure = new Map<Mark, { example: string; rows: number[] }>();

  readonly #keepsText: boolean;
  /** One copy of each text, since a tag's name may stand in millions of rows. */
  readonly #known = new Map<string, string>();
  #numbers = 0;
  #hasWhole = false;
  #hasZeroAfterPoint = false;

  /** With `keepsText`, numbers are kept as they were written too: the tags 1.1 and 1.10 differ. */
  constructor(
    readonly name: string,
    keepsText: boolean,
  ) {
    this.#keepsText = keepsText;
  }

  /** Whether any cell is a number. */
  get hasNumbers(): boolean {
    return this.#numbers > 0;
  }

  add(cell: string, line: number): void {
    const number = readNumber(cell);
    const row = this.#values.push(number?.value ?? NaN) - 1;
    if (number) this.#numbers++;
    if (cell && (!number || this.#keepsText)) this.#texts[row] = this.#shared(cell);
    if (number && !number.mark && number.value) this.#hasWhole = true;
    if (!number?.mark) return;
    const { mark, unsure } = number;
    if (unsure && mark === '.' && cell.endsWith('0')) this.#hasZeroAfterPoint = true;
    if (!(unsure ? this.#unsure : this.shown).has(mark)) {
      const example = `${quote(cell)} on line ${line}`;
      if (unsure) this.#unsure.set(mark, { example, rows: [] });
      else this.shown.set(mark, example);
    }
    if (unsure) this.#unsure.get(mark)!.rows.push(row);
  }

  /** Whether it has cells such as 80 and 1.500: whoever leaves out the zeros of 80.000 would write 1.5. */
  get seemsGrouped(): boolean {
    return this.#hasWhole && this.#hasZeroAfterPoint;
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

  /** A row's cell as text, which is empty for an empty cell. */
  textAt(row: number): string {
    return this.#texts[row] ?? String(this.at(row) ?? '');
  }

  #shared(text: string): string {
    const known = this.#known.get(text);
    if (known === undefined && this.#known.size < MAX_SHARED_TEXTS) this.#known.set(text, text);
    return known ?? text;
  }
}

/** Settles each column by the flag, else by what it shows, else by what the file shows, else by custom. */
export function settleDecimals(columns: Column[], flag: Mark | undefined, delimiter: string): void {
  const sole = (marks: Iterable<Mark>) => (new Set(marks).size === 1 ? [...marks][0] : undefined);
  const shown = columns.flatMap((column) => [...column.shown.keys()]);
  const doubts = sole(columns.flatMap((column) => column.doubts));
  const isPointUsual = delimiter === ',' || !columns.some((column) => column.seemsGrouped);
  // A spreadsheet writes semicolons where the comma is the decimal mark.
  const custom = (doubts === '.' ? isPointUsual : delimiter === ';') ? doubts : undefined;
  const ofFile = shown.length ? sole(shown) : custom;
  for (const column of columns) column.settle(flag ?? sole([...column.shown.keys()]) ?? ofFile);
}
