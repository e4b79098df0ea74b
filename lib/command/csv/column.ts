import { InputError, quote } from '../input-error.js';
import { otherMark, readNumber, type Mark } from './number-cell.js';

const MAX_SHARED_TEXTS = 100_000;

/** The marks, by the code under which a doubtful cell is noted. 0 is no doubt. */
const DOUBT_CODES: Record<Mark, number> = { '.': 1, ',': 2 };

/**
 * The cells of one column. Whether 1,234 is about one or about a thousand is settled when all have been read.
 * What there is one of for each cell is in typed arrays, which lie outside the heap and its limit.
 */
export class Column {
  /** The decimal marks that its cells show beyond doubt, each with an example. */
  readonly shown = new Map<Mark, string>();
  /** NaN where a cell is empty or text. */
  readonly #values: Float64Array;
  /** For each row, the place of its text in `#texts`. */
  #textPlaces: Uint32Array | undefined;
  readonly #texts: (string | undefined)[] = [undefined];
  /** The place of each text, since a tag's name may stand in millions of rows. */
  readonly #known = new Map<string, number>();
  #doubtCodes: Uint8Array | undefined;
  /** The marks in doubtful cells, each with an example. */
  readonly #unsure = new Map<Mark, string>();

  readonly #keepsText: (cell: string) => boolean;
  #rows = 0;
  #numbers = 0;
  #hasWhole = false;
  #hasZeroAfterPoint = false;

  /** Numbers that pass `keepsText` are kept as they were written too: the tags 1.1 and 1.10 differ. */
  constructor(
    readonly name: string,
    capacity: number,
    keepsText: (cell: string) => boolean,
  ) {
    this.#values = new Float64Array(capacity);
    this.#keepsText = keepsText;
  }

  /** Whether any cell is a number. */
  get hasNumbers(): boolean {
    return this.#numbers > 0;
  }

  add(cell: string, line: number): void {
    const number = readNumber(cell);
    const row = this.#rows++;
    this.#values[row] = number?.value ?? NaN;
    if (number) this.#numbers++;
    if (cell && (!number || this.#keepsText(cell))) this.#addText(row, cell);
    if (number && !number.mark && number.value) this.#hasWhole = true;
    if (!number?.mark) return;
    const { mark, unsure } = number;
    if (unsure && mark === '.' && cell.endsWith('0')) this.#hasZeroAfterPoint = true;
    const examples = unsure ? this.#unsure : this.shown;
    if (!examples.has(mark)) examples.set(mark, `${quote(cell)} on line ${line}`);
    if (unsure) (this.#doubtCodes ??= new Uint8Array(this.#values.length))[row] = DOUBT_CODES[mark];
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
    const [example] = this.#unsure.values();
    if (!example) return;
    if (!decimal) {
      throw new InputError(
        `${example} may have a decimal mark or a thousands separator. --decimal point or --decimal comma settles it.`,
      );
    }
    const grouping = DOUBT_CODES[otherMark(decimal)];
    this.#doubtCodes!.forEach((code, row) => {
      if (code === grouping) this.#values[row] = Math.round(this.#values[row] * 1000);
    });
  }

  /** A row's number; its text if it has none; or `undefined` for an empty cell. */
  at(row: number): number | string | undefined {
    return Number.isNaN(this.#values[row]) ? this.keptAt(row) : this.#values[row];
  }

  /** A row's cell as it was written, if that was kept. */
  keptAt(row: number): string | undefined {
    return this.#texts[this.#textPlaces?.[row] ?? 0];
  }

  /** A row's cell as text, which is empty for an empty cell. */
  textAt(row: number): string {
    return this.keptAt(row) ?? String(this.at(row) ?? '');
  }

  #addText(row: number, text: string): void {
    const place = this.#known.get(text) ?? this.#texts.push(text) - 1;
    if (this.#known.size < MAX_SHARED_TEXTS) this.#known.set(text, place);
    (this.#textPlaces ??= new Uint32Array(this.#values.length))[row] = place;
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
