import { CsvError, parse, type Info } from 'csv-parse';
import { resolve } from 'node:path';
import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Options } from '../arguments.js';
import { InputError, quote } from '../input-error.js';
import type { Notes } from '../notes.js';
import { readText } from './file-text.js';
import { clean, findLayout, parserOptions, type Layout } from './layout.js';
import { settleDecimals, TagColumn } from './tag-column.js';
import { isTime } from './time-cell.js';
import { readTimes } from './time-column.js';

const CHUNK = 2 ** 16;
const MAX_CELLS = 50_000_000;

/** A CSV file, read whole: only then is it known what its dates and numbers mean, and which row comes first. */
export interface Recording {
  /** The rows that have a time, in order of it. They index `times`, `lines` and the columns. */
  readonly rows: number[];
  readonly times: number[];
  readonly lines: number[];
  readonly columns: TagColumn[];
}

async function* dataRows(text: Buffer, { delimiter, headRows }: Layout, onChunk: (done: number) => void) {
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
    from: headRows + 1,
    info: true,
    on_record: (row, { lines }) => ((lastLine = lines), row),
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

type Row = { record: string[]; info: Info };

function columnsOf({ names }: Layout): TagColumn[] {
  const seen = new Set<string>();
  for (const name of names.filter(Boolean)) {
    if (seen.has(name)) throw new InputError(`Two columns are named ${quote(name)}. Give each tag a name of its own.`);
    seen.add(name);
  }
  return names.map((name) => new TagColumn(name));
}

/** Throws an `InputError` for what cannot be read or is ambiguous. Rows without a time are reported and left out. */
export async function readRecording(
  file: string,
  options: Options,
  notes: Notes,
  stop: AbortSignal,
): Promise<Recording> {
  // npm runs the program in the package's folder, and names the user's in INIT_CWD.
  const text = await readText(resolve(process.env.INIT_CWD ?? '', file), options.encoding, notes);
  const layout = findLayout(text);
  const columns = columnsOf(layout);
  const stamps: string[] = [];
  const lines: number[] = [];

  for await (const { cells, line } of dataRows(text, layout, (done) => notes.progress('Reading', done, text.length))) {
    stop.throwIfAborted();
    stamps.push(cells.splice(layout.timeAt, layout.timeColumns).join(' '));
    if (lines.push(line) * (columns.length + 1) > MAX_CELLS) {
      throw new InputError(`At line ${line}, the file passes the limit of ${MAX_CELLS} cells. Split it.`);
    }
    const stray = cells.findIndex((cell, at) => cell && !columns[at]?.name);
    if (stray >= 0 && isTime(stamps.at(-1)!)) {
      throw new InputError(
        `Line ${line} has ${quote(cells[stray])} in a column that the header does not ` +
          'name. Name it, or, if commas both split the cells and mark decimals, save the file with semicolons.',
      );
    }
    columns.forEach((column, at) => column.add(cells[at] ?? '', line));
  }

  const times = readTimes(stamps, lines, options, notes);
  settleDecimals(columns, options.decimal && (options.decimal === 'point' ? '.' : ','), layout.delimiter);
  const rows: number[] = [];
  times.forEach((time, row) => {
    if (!Number.isNaN(time)) rows.push(row);
    else notes.loss('rows without a time', () => `Line ${lines[row]} is left out: ${quote(stamps[row])} is no time.`);
  });
  if (!rows.length) throw new InputError('No row has a time that can be read.');
  return { rows: rows.sort((a, b) => times[a] - times[b]), times, lines, columns };
}
