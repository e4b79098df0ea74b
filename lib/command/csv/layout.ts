// Finds the table in a file. The data comes first, as the rows that agree on where the time stands, since what is
// written above it may hold dates and numbers too. The header is then sought above the data.
import type { Options as ParserOptions } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { InputError, quote } from '../input-error.js';
import { isRowNumberName, isTimeName, isYearName } from './column-names.js';
import { namedHeader, unnamedHeaders } from './header.js';
import { tellApart } from './header-rows.js';
import { readNumber } from './number-cell.js';
import { isTimeOfDay, LEAST_EPOCH_COUNT, readDate } from './time-cell.js';
import { findTimeStamp, type TimeStamp } from './time-stamp.js';

// The comma comes last, since a file with another delimiter may have commas in its numbers.
const DELIMITERS = ['\t', ';', '|', ','];
const ROWS_SEARCHED = 1000;

/** How a file is laid out. */
export interface Layout {
  readonly delimiter: string;
  /** The rows above the data, without blank ones. */
  readonly head: string[][];
  /** A name for each place in a row. */
  readonly header: string[];
  readonly stamp: TimeStamp;
  /** The row that tells the columns apart, where that of the header repeats its names. */
  readonly namingRow?: string[];
}

/** The longest run of rows that agree on the place of the time. */
interface DataBlock {
  readonly delimiter: string;
  readonly rows: string[][];
  readonly timeAt: number;
  readonly dated: boolean;
  /** The places in `rows` of all that agree, and of the first in the run. */
  readonly members: number[];
  readonly start: number;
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

/**
 * A cell without padding, the wrapping that keeps a spreadsheet from converting it, or the commas that a spreadsheet
 * adds to the rows of a file that it did not split.
 */
export const clean = (cell = '') => cell.trim().replace(/^="(.*)"$|^,+$/, '$1');

const numberIn = (cell: string) => (/\d/.test(cell) ? readNumber(cell)?.value : undefined);

const datePlacesIn = (row: string[]) => [...row.keys()].filter((at) => !readNumber(row[at]) && readDate(row[at]));

/** Where a row's time seems to stand, or -1: in the first cell, else in a date, else in the first number. */
function timePlaceOf(row: string[]): number {
  if (row.filter(Boolean).length < 2) return -1;
  if (readDate(row[0]) || numberIn(row[0])! >= LEAST_EPOCH_COUNT) return 0;
  const [dated] = datePlacesIn(row);
  if (dated !== undefined) return dated;
  const counted = row.findIndex((cell) => numberIn(cell) !== undefined);
  return counted === 0 || row.filter(readNumber).length > 1 ? counted : -1;
}

function findData(text: Buffer, delimiter: string): DataBlock | undefined {
  const options = { ...parserOptions(delimiter), to: ROWS_SEARCHED, skip_records_with_error: true };
  const rows = parse(text, options).map((row) => row.map(clean));
  const places = rows.map(timePlaceOf);
  let best = { start: -1, length: 0 };
  let start = 0;
  for (const [at, place] of places.entries()) {
    if (place !== places[start]) start = at;
    // A sum below the data is no longer than one row, and must not win over a single row of data.
    const isBetter =
      at - start + 1 > best.length || (at - start + 1 === best.length && !!readDate(rows[at][place] ?? ''));
    if (place >= 0 && isBetter) best = { start, length: at - start + 1 };
  }
  if (!best.length) return undefined;
  const timeAt = places[best.start];
  const members = [...places.keys()].filter((at) => places[at] === timeAt);
  return { delimiter, rows, timeAt, members, start: best.start, dated: !!readDate(rows[best.start][timeAt]) };
}

function findHeader({ rows, timeAt, members, start }: DataBlock, timeName?: string): string[] | undefined {
  const width = Math.max(...members.filter((at) => at >= start).map((at) => rows[at].length));
  const shape = { timeAt, width, timePlaces: [timeAt, ...datePlacesIn(rows[start])] };
  // The data may begin before its longest run, if a stray row or a second header interrupts it.
  const isFull = (at: number) => rows[at].length >= rows[start].length && rows[at].some(readNumber);
  const above = rows.slice(0, Math.min(members.find(isFull) ?? start, start));
  const early = namedHeader(above, shape, timeName);
  if (early && early.filter(Boolean).length >= rows[start].filter(Boolean).length) return early;
  const named = namedHeader(rows.slice(0, start), shape, timeName);
  if (named) return named;

  const headers = unnamedHeaders(above, shape);
  if (headers.length < 2) return headers[0];
  const [one, other] = headers.slice(-2).map((row) => quote(row.join()));
  const timeNames = headers.map((row) => row[timeAt]);
  const canBeNamed = timeNames.every(Boolean) && new Set(timeNames).size === timeNames.length;
  const fix = canBeNamed ? 'Give --time the name of its time column' : 'Write "time" above the times in the right one';
  throw new InputError(`The header may be ${one} or ${other}. ${fix}.`);
}

/** Whether each row starts with a name that the header has no cell for, as R writes it. */
function hasRowNames(header: string[], data: string[][], timeAt: number): boolean {
  const isShifted = timeAt > 0 && data.every((row) => row.length === header.length + 1);
  if (!isShifted || isTimeName(header[timeAt] ?? '')) return false;
  // Otherwise the cell more may be an empty one, after a delimiter at the end of the row.
  const isFull = data.some((row) => row[header.findLastIndex(Boolean) + 1]);
  return isTimeName(header[timeAt - 1]) || (isFull && new Set(data.map(([name]) => name)).size === data.length);
}

/** Of several dates, the one by the device's clock, else the first that is called the time. */
function datedTimePlace(header: string[], row: string[], guess: number): number {
  const named = [guess, ...datePlacesIn(row)].filter((at) => isTimeName(header[at] ?? '') && !isTimeOfDay(row[at]));
  return named.find((at) => /^source/i.test(header[at])) ?? named[0] ?? guess;
}

/** Without a date, the header says which number is the time. */
function countedTimePlace(header: string[], row: string[], guess: number): number {
  const isEpochCount = (cell: string) => numberIn(cell)! >= LEAST_EPOCH_COUNT;
  if (guess === 0 && isEpochCount(row[0])) return 0;
  const named = header.flatMap((name, at) => (isTimeName(name) && numberIn(row[at] ?? '') !== undefined ? [at] : []));
  // A column called T is a temperature more often than not.
  const place = named.find((at) => header[at].length > 1 || at === guess) ?? header.findIndex(isYearName);
  if (place >= 0) return place;
  if (guess === 0 && !(header[0] && isRowNumberName(header[0]))) return 0;
  if (row.some(isEpochCount)) return row.findIndex(isEpochCount);
  throw new InputError(`No column holds a time that is understood, in the row ${quote(row.join())}. --time names it.`);
}

function layoutOf(block: DataBlock, found: string[], timeName?: string): Layout {
  const { delimiter, rows, members } = block;
  const below = members.filter((at) => at > rows.indexOf(found));
  const data = below.map((at) => rows[at]);
  const header = hasRowNames(found, data, block.timeAt) ? ['', ...found] : found;
  if (timeName && !header.includes(timeName)) throw new InputError(`--time: no column is named ${quote(timeName)}.`);
  let timeAt = block.timeAt;
  if (timeName) timeAt = header.indexOf(timeName);
  else timeAt = (block.dated ? datedTimePlace : countedTimePlace)(header, data[0], timeAt);

  // Rows of units lie between the header and the data. A row with digits for a time is data, however bad.
  let headRows = rows.indexOf(found) + 1;
  while (headRows < below[0] && !/\d/.test(rows[headRows][timeAt] ?? '') && !rows[headRows].some(readNumber))
    headRows++;
  const stamp = findTimeStamp(header, data, timeAt);
  const apart = tellApart(header, rows.slice(0, below[0]), stamp.places);
  if (apart) headRows = Math.max(headRows, rows.indexOf(apart.row) + 1);
  return { delimiter, head: rows.slice(0, headRows), header: apart?.names ?? header, stamp, namingRow: apart?.row };
}

function refuse(text: Buffer): never {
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

/** Throws an `InputError` if the file has no table with a time. `timeName` is that of `--time`. */
export function findLayout(text: Buffer, timeName?: string): Layout {
  const blocks = DELIMITERS.flatMap((delimiter) => findData(text, delimiter) ?? []);
  // Dates are surer signs than numbers, which a wrong delimiter makes of decimal commas.
  blocks.sort((a, b) => Number(b.dated) - Number(a.dated) || b.members.length - a.members.length);
  for (const block of blocks) {
    const header = findHeader(block, timeName);
    if (header) return layoutOf(block, header, timeName);
  }
  if (!blocks.length) refuse(text);
  const [{ rows, start, timeAt }] = blocks;
  throw new InputError(`No header stands above the row of ${quote(rows[start][timeAt])}. Add one that names the tags.`);
}
