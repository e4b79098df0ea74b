import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { CsvError, parse, type Info } from 'csv-parse';
import type { Options } from '../arguments.js';
import { InputError, quote } from '../input-error.js';
import type { Notes } from '../notes.js';
import { isQualityName, isTimeName, isValueName, isTagName } from './column-names.js';
import { Column } from './column.js';
import { clean, parserOptions, type Layout } from './layout.js';
import { isIdentifier } from './number-cell.js';
import { checkSize } from './size.js';
import { isTime } from './time-cell.js';

const CHUNK = 2 ** 16;

/** The cells below a file's header. Rows are numbered from 0, in the order of the file. */
export interface Table {
  /** Each row's time, as it is written. */
  readonly stamps: string[];
  /** Each row's line in the file. */
  readonly lines: number[];
  readonly timeName: string;
  /** The named columns, without those of the time. */
  readonly columns: Column[];
}

type Row = { record: string[]; info: Info };

async function* dataRows(text: Buffer, { delimiter, head }: Layout, onChunk: (done: number) => void) {
  async function* chunks() {
    for (let at = 0; at < text.length; at += CHUNK) {
      await nextTurn();
      onChunk(at);
      yield text.subarray(at, at + CHUNK);
    }
  }
  // The parser runs ahead of the loop, so only it knows the last line that was well-formed.
  let lastLine = 0;
  const parser = parse({
    ...parserOptions(delimiter),
    from: head.length + 1,
    info: true,
    on_record(row, { lines }) {
      lastLine = lines;
      return row;
    },
  });
  try {
    for await (const { record, info } of Readable.from(chunks()).pipe(parser) as AsyncIterable<Row>) {
      yield { cells: record.map(clean), line: info.lines };
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(`The file is not well-formed after line ${lastLine}. ${error.message}`);
  }
}

/** Files that were joined repeat their header. Another header, or one that names no tag, starts a table of other tags. */
function checkSameTable(cells: string[], line: number, { head, header }: Layout): void {
  const names = header.filter((name) => name && !isTimeName(name));
  const namesNoTag = names.some(isValueName) && names.every((name) => isValueName(name) || isQualityName(name));
  if (!namesNoTag && head.some((row) => row.join() === cells.join())) return;
  throw new InputError(`Line ${line} starts a second table, with ${quote(cells.join())}. Give each a file of its own.`);
}

/** Reads the rows. Throws an `InputError` if they are too many, or for a cell that no column is named for. */
export async function readTable(
  text: Buffer,
  layout: Layout,
  options: Options,
  notes: Notes,
  stop: AbortSignal,
): Promise<Table> {
  const { header, stamp } = layout;
  const capacity = checkSize(text, layout);
  const keepsText = (name: string) =>
    name === options.good?.field || !!options.tag?.includes(name) || isTagName(name) || isQualityName(name);
  const keepsState = (cell: string) => !!options.states && isIdentifier(cell);
  const byPlace = header.map((name, at) =>
    name && !stamp.places.includes(at)
      ? new Column(name, capacity, keepsText(name) ? () => true : keepsState)
      : undefined,
  );
  // A first column without a name numbers the rows, as pandas and R write it.
  const isStray = (cell: string, at: number) => cell && at > 0 && !byPlace[at] && !stamp.places.includes(at);
  const stamps: string[] = [];
  const lines: number[] = [];

  for await (const { cells, line } of dataRows(text, layout, (done) => notes.progress('Reading', done, text.length))) {
    stop.throwIfAborted();
    if (!cells.some(Boolean)) continue;
    if (isTimeName(cells[stamp.places[0]] ?? '')) checkSameTable(cells, line, layout);
    stamps.push(stamp.read(cells));
    lines.push(line);
    const stray = cells.find(isStray);
    if (stray && isTime(stamps.at(-1)!)) {
      throw new InputError(
        `Line ${line} has ${quote(stray)} in a column that the header does not ` +
          'name. Name it, or, if commas both split the cells and mark decimals, save the file with semicolons.',
      );
    }
    byPlace.forEach((column, at) => column?.add(cells[at] ?? '', line));
  }

  const timeName = stamp.places.map((place) => header[place]).join(' ');
  return { stamps, lines, timeName, columns: byPlace.filter((column) => column !== undefined) };
}
