import type { Options as ParserOptions } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { InputError, quote } from '../input-error.js';
import { readNumber } from './number-cell.js';
import { isTime, isTimeOfDay, readDate } from './time-cell.js';

// The comma comes last, since a file with another delimiter may have commas in its numbers.
const DELIMITERS = ['\t', ';', '|', ','];
const ROWS_SEARCHED = 1000;

/** How a file is laid out. */
export interface Layout {
  readonly delimiter: string;
  /** The rows up to and including the header, without blank ones. */
  readonly headRows: number;
  /** The place of the time column. */
  readonly timeAt: number;
  /** 2 if the date and the time of day have a column each, else 1. */
  readonly timeColumns: number;
  /** The header's cells, without those of the time. */
  readonly names: string[];
}

export function parserOptions(delimiter: string): ParserOptions {
  return {
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== '\t',
    skip_empty_lines: true,
    skip_records_with_empty_values: true,
  };
}

/** A cell without padding, or the wrapping that keeps a spreadsheet from converting it. */
export const clean = (cell = '') => cell.trim().replace(/^="(.*)"$/, '$1');

const filled = (row: string[]) => row.slice(1).filter(Boolean);
const isData = (row: string[]) => isTime(row[0]) && filled(row).some(readNumber);
const isUnits = ([first]: string[]) => /^$|^[[(].*[\])]$|^units?$|^m?s$|yyyy|hh:mm/i.test(first);

/** Of the rows above the data, the one that names the most columns: a title names fewer. Units may follow it. */
function headerAmong(rows: string[][]): string[] | undefined {
  const named = rows.filter((row) => !isTime(row[0]) && filled(row).length);
  const worded = named.filter((row) => !filled(row).every(readNumber));
  const pool = worded.length ? worded : named;
  const most = Math.max(...pool.map((row) => filled(row).length));
  const widest = pool.filter((row) => filled(row).length === most);
  return widest.findLast((row) => !isUnits(row)) ?? widest[0];
}

/** The first column, unless that holds a small number and another holds a date or is called the time. */
function timeColumnOf(header: string[], row: string[]): number {
  if (readDate(row[0]) || readNumber(row[0])!.value >= 1e9) return 0;
  const dated = row.findIndex((cell) => readDate(cell) && !readNumber(cell));
  return Math.max(0, dated >= 0 ? dated : header.findIndex((name) => /^(time|timestamp|datetime|ts)$/i.test(name)));
}

/** Finds the first row with a time and a number, under whichever delimiter gives one, and the header above it. */
export function findLayout(text: Buffer): Layout {
  let headless: string[] | undefined;
  for (const delimiter of DELIMITERS) {
    const options = { ...parserOptions(delimiter), to: ROWS_SEARCHED, skip_records_with_error: true };
    const rows = parse(text, options).map((row) => row.map(clean));
    const first = rows.findIndex(isData);
    if (first < 0) continue;
    const header = headerAmong(rows.slice(0, first));
    if (header) {
      const timeAt = timeColumnOf(header, rows[first]);
      const timeColumns = isTimeOfDay(rows[first][timeAt + 1] ?? '') ? 2 : 1;
      const names = header.toSpliced(timeAt, timeColumns);
      return { delimiter, headRows: rows.indexOf(header) + 1, timeAt, timeColumns, names };
    }
    headless ??= rows[first];
  }
  if (headless)
    throw new InputError(`No header stands above the row of ${quote(headless[0])}. Add one that names the tags.`);
  const lines = text
    .toString('utf8', 0, 4096)
    .split(/[\r\n]+/)
    .filter((line) => line.trim());
  if (!lines.length) throw new InputError('The file is empty.');
  if (lines.length === 1) throw new InputError(`The file has no data below its first line, ${quote(lines[0])}.`);
  throw new InputError(
    'No row starts with a time, such as 2024-03-09 10:14:33, and has a number after a comma, semicolon or tab. ' +
      `The file starts with ${lines.slice(0, 2).map(quote).join(' and ')}.`,
  );
}
