// Above the data may stand titles, a logger's description of itself, the header, and rows of units. They are told
// apart by how many of the data's columns they name, by the name above the time, and by the look of units.
import { isTimeName, mentionsTime } from './column-names.js';
import { readNumber } from './number-cell.js';
import { isTimeOfDay, readDate } from './time-cell.js';

const ROW_LABEL =
  /^$|^[[(].*[\])]$|^(eng\.? ?)?(units?|einheit(en)?|m?s|-|min|max|type|description)[:]?$|^(yyyy|dd.mm|mm.dd|hh:mm)/i;
const SURE_UNIT =
  /^([[(].*[\])]|[°%‰].{0,4}|deg ?[cfk]?|[a-zµ]{1,3}[23²³]?\/[a-z]{1,3}[23²³]?|m?bar|[hkm]pa|psi|ppm|kwh?|volts?|celsius|percent)$/i;
const MAYBE_UNIT = /^(.{0,3}|avg|smp|tot)$/i;

/** What is known of the data when its header is sought. */
export interface DataShape {
  readonly timeAt: number;
  /** The places of the time and of any other dates. */
  readonly timePlaces: number[];
  /** The cells in its longest row. */
  readonly width: number;
}

export const isUnit = (cell: string) => SURE_UNIT.test(cell);

function hasUnits(row: string[], { timeAt }: DataShape): boolean {
  const cells = row.filter((_, at) => at !== timeAt);
  const units = cells.filter((cell) => SURE_UNIT.test(cell) || MAYBE_UNIT.test(cell));
  return units.some((cell) => SURE_UNIT.test(cell)) && units.length > (cells.length * 2) / 3;
}

const isDated = (cell: string) => !readNumber(cell) && (!!readDate(cell) || isTimeOfDay(cell));

/** Of rows that could be a header, those that name the most columns of the data: a title names fewer. */
function widest(rows: string[][], { width, timeAt }: DataShape): string[][] {
  const namesIn = (row: string[]) => row.slice(0, width).filter((cell, at) => cell && at !== timeAt);
  const named = rows.filter((row) => namesIn(row).length && !row.some(isDated) && !readNumber(row[timeAt] ?? ''));
  const worded = named.filter((row) => !namesIn(row).every(readNumber));
  const pool = worded.length ? worded : named;
  const most = Math.max(...pool.map((row) => namesIn(row).length));
  return pool.filter((row) => namesIn(row).length === most);
}

function rowsNaming(rows: string[][], shape: DataShape, namesTime: (cell: string) => boolean): string[][] {
  // R leaves the column of row names out of the header, so the time's name may stand one place earlier.
  // InfluxDB's row of types has "dateTime" above the time.
  const placesIn = (row: string[]) => (row.length < shape.width ? [shape.timeAt, shape.timeAt - 1] : shape.timePlaces);
  return rows.filter((row) => row[0] !== '#datatype' && placesIn(row).some((place) => namesTime(row[place] ?? '')));
}

/** The row that calls the time by a usual name, or by the name that `--time` gives. */
export function namedHeader(rows: string[][], shape: DataShape, timeName?: string): string[] | undefined {
  const named = timeName
    ? rows.filter((row) => row.includes(timeName))
    : rowsNaming(rows, shape, (cell) => isTimeName(cell) || mentionsTime(cell));
  const fullest = widest(named, shape);
  const surest = rowsNaming(fullest, shape, isTimeName).filter((row) => !hasUnits(row, shape));
  const headers = surest.length ? surest : fullest;
  // "TS" is a name of its own, but below "TIMESTAMP" it is a Campbell logger's unit.
  const likely = headers.filter((row) => !hasUnits(row, shape) && row[shape.timeAt] !== 'TS');
  const header = likely.at(-1) ?? headers[0];
  if (!header) return undefined;
  // Files that were joined repeat their header.
  const at = rows.findIndex((row) => row.join() === header.join());
  const above = rows.slice(Math.max(0, at - 1), at);
  const isBelowNames = hasUnits(header, shape) && above[0]?.[shape.timeAt] === '';
  return (isBelowNames && widest([...above, header], shape)[0]) || rows[at];
}

function tellsApart(row: string[], { timeAt }: DataShape): boolean {
  const names = row.filter((cell, at) => cell && at !== timeAt);
  return new Set(names).size === names.length;
}

/** The rows that may be the header where none has a usual name for the time. */
export function unnamedHeaders(rows: string[][], shape: DataShape): string[][] {
  const headers = widest(rows, shape);
  const likely = headers.filter((row) => !ROW_LABEL.test(row[0]) && !hasUnits(row, shape));
  const distinct = likely.filter((row) => tellsApart(row, shape));
  if (distinct.length) return distinct;
  return likely.length ? likely.slice(-1) : headers.slice(0, 1);
}
