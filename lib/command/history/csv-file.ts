// Writes windows as a table with a row for each window and tag. Any tag may bring a figure of its own, so the header
// is known only at the end. Until then the rows wait in a temporary file, and the user's file is not touched.
import { appendFileSync, createReadStream, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { TimeZone } from '../../operators/time-zone.js';
import { InputError } from '../input-error.js';
import { writtenOffset } from '../title.js';
import type { TagEntry, Window } from '../windows.js';
import { figureCell, isoCell, textCell, timeCell } from './cells.js';

/** Without it, Excel reads the file in the system's old code page. */
const BYTE_ORDER_MARK = '\ufeff';
/** The tag is first, where its quotes also hold in a spreadsheet that expects another separator. */
const FIRST_COLUMNS = ['tag', 'start', 'end', 'zone'];
/** For programs. They are last, since readers of the file may count the columns before them. */
const LAST_COLUMNS = ['startIso', 'endIso'];
const USUAL_FIGURES = 'count mean min max stddev sum first last latest timeWeightedMean bad coverage'.split(' ');
/** What spreadsheets hold. */
const MAX_COLUMNS = 16_384;
const MAX_ROWS = 1_048_576;

/** A tag's figures by their columns. A record, such as `timeInState`, has a column for each key. */
function figuresOf(entry: TagEntry): [string, unknown][] {
  return Object.entries({ ...entry, latest: entry.latest?.value }).flatMap(([name, figure]): [string, unknown][] => {
    if (typeof figure !== 'object' || !figure || Array.isArray(figure)) return [[name, figure]];
    return Object.entries(figure).map(([key, value]) => [`${name}.${key}`, value]);
  });
}

export class CsvFile {
  windows = 0;
  rows = 0;
  readonly #zone: TimeZone;
  readonly #decimalMark: string;
  readonly #separator: string;
  readonly #places = new Map(USUAL_FIGURES.map((name, index) => [name, FIRST_COLUMNS.length + index]));
  readonly #folder = mkdtempSync(join(tmpdir(), 'history-'));
  /** Each line is a row's cells in JSON, percent-encoded because Unicode has line ends that JSON leaves as they are. */
  readonly #waiting = join(this.#folder, 'rows');

  constructor({ zone = 'UTC', decimal }: { zone?: string; decimal?: 'point' | 'comma' }) {
    this.#zone = new TimeZone(zone);
    this.#decimalMark = decimal === 'comma' ? ',' : '.';
    this.#separator = decimal === 'comma' ? ';' : ',';
    writeFileSync(this.#waiting, '');
    process.once('exit', () => rmSync(this.#folder, { recursive: true, force: true }));
  }

  get fitsSpreadsheet(): boolean {
    return this.rows < MAX_ROWS;
  }

  add({ start, end, tags, label }: Window): void {
    const offset = this.#zone.toLocal(start) - start;
    const times = [start, end].map((time) => timeCell(this.#zone.toLocal(time), this.#decimalMark));
    const isoTimes = [start, end].map((time) => isoCell(time, this.#zone.toLocal(time) - time));
    const lines = Object.entries(tags).map(([tag, entry]) => {
      const cells = [textCell(tag), ...times, offset ? `UTC${writtenOffset(offset)}` : 'UTC'];
      if (label !== undefined) cells[this.#placeOf('label')] = textCell(label);
      for (const [name, figure] of figuresOf(entry)) cells[this.#placeOf(name)] = figureCell(figure, this.#decimalMark);
      return `${encodeURIComponent(JSON.stringify([cells, isoTimes]))}\n`;
    });
    appendFileSync(this.#waiting, lines.join(''));
    this.windows++;
    this.rows += lines.length;
  }

  #placeOf(name: string): number {
    const place = this.#places.get(name) ?? FIRST_COLUMNS.length + this.#places.size;
    if (place + LAST_COLUMNS.length >= MAX_COLUMNS)
      throw new InputError(`The figures need over ${MAX_COLUMNS} columns. Use --tags or --json.`);
    this.#places.set(name, place);
    return place;
  }

  async *lines(): AsyncGenerator<string> {
    const header = [...FIRST_COLUMNS, ...this.#places.keys()].map((name) =>
      textCell(name).replace(/^"([\w.]+)"$/, '$1'),
    );
    yield `${BYTE_ORDER_MARK}${[...header, ...LAST_COLUMNS].join(this.#separator)}\r\n`;
    for await (const line of createInterface({ input: createReadStream(this.#waiting) })) {
      const [cells, isoTimes]: (string | null)[][] = JSON.parse(decodeURIComponent(line));
      yield `${[...header.map((_, place) => cells[place] ?? ''), ...isoTimes].join(this.#separator)}\r\n`;
    }
  }
}
