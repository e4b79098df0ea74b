import type { Options as ParserOptions } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { InputError, quote } from '../input-error.js';
import { isTime, isTimeOfDay } from './time-cell.js';
import { readNumber } from './number-cell.js';

// The comma comes last, since a file with another delimiter may have commas in its numbers.
const DELIMITERS = ['\t', ';', '|', ','];
const ROWS_SEARCHED = 1000;

/** How a file is laid out. */
export interface Layout {
  readonly delimiter: string;
  /** The rows up to and including the header, without blank ones. */
  readonly headRows: number;
  /** 2 if the date and the time of day have a column each, else 1. */
  readonly timeColumns: number;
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
      const timeColumns = isTimeOfDay(rows[first][1]) ? 2 : 1;
      return { delimiter, headRows: rows.indexOf(header) + 1, timeColumns, names: header.slice(timeColumns) };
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
  throw new InputError(
    'No row starts with a time, such as 2024-03-09 10:14:33, and has a number after a comma, semicolon or tab. ' +
      `The file starts with ${lines.slice(0, 2).map(quote).join(' and ')}.`,
  );
}
