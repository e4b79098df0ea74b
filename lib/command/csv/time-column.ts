import type { Options } from '../arguments.js';
import { InputError, quote } from '../input-error.js';
import type { Notes } from '../notes.js';
import { readNumber } from './number-cell.js';
import type { Table } from './table.js';
import { readDate, type DateCell } from './time-cell.js';

type TimeOptions = Pick<Options, 'utc' | 'zone' | 'timeUnit' | 'dateOrder'>;
type Refuse = (why: string) => never;
type DateOrder = NonNullable<Options['dateOrder']>;

const DIGITS = /^\d+$/;
/** The range of a `Date`. */
const MAX_TIME = 8.64e15;
const DAY = 86_400_000;
const MICROSECONDS = { s: 1e6, ms: 1e3, us: 1, ns: 1e-3 };
/** A spreadsheet's number for 1 January 1970. */
const EXCEL_EPOCH = 25_569;

/** Day first or month first, if the column has a number above 12 in one of the two places and not in the other. */
function shownOrder(cells: string[]): DateOrder | undefined {
  const orders = new Set<DateOrder>();
  for (const cell of cells) {
    const date = /^\d{4}/.test(cell) ? undefined : readDate(cell);
    // With a year of two digits, the year could stand first as well.
    if (!date || date.ordered || date.parts[2] < 100) continue;
    if (date.parts[0] > 12) orders.add('dmy');
    if (date.parts[1] > 12) orders.add('mdy');
  }
  return orders.size === 1 ? [...orders][0] : undefined;
}

function dayOf({ parts }: DateCell, order: DateOrder): number {
  const [year, month, day] = [...'ymd'].map((field) => parts[order.indexOf(field)]);
  const date = new Date(Date.UTC(year < 100 ? year + (year < 70 ? 2000 : 1900) : year, month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : NaN;
}

/** The offset that a column's name gives, as in `Time (UTC)` or `Date Time, GMT-05:00`. */
function offsetInName(name: string): number | undefined {
  const match = /(?<![a-z])(?:UTC|GMT)(?![a-z]) ?(?:([+-])(\d\d?):?(\d\d)?)?/i.exec(name);
  if (!match) return undefined;
  const [, sign, hours = '0', minutes = '0'] = match;
  return (sign === '-' ? -60_000 : 60_000) * (Number(hours) * 60 + Number(minutes));
}

/** The times of a file's rows. */
export interface RowTimes {
  /** Milliseconds since the epoch; NaN where a cell is no time. */
  readonly times: number[];
  /** The rows whose entry in `times` is still what the clocks of `--zone` showed. */
  readonly localRows: number[];
}

/** Reads the time of each row. Throws where it is ambiguous. */
export function readTimes({ stamps: cells, lines, timeName }: Table, options: TimeOptions, notes: Notes): RowTimes {
  const usualOffset = options.utc ? 0 : offsetInName(timeName);
  if (options.utc && offsetInName(timeName)) {
    notes.say(`--utc overrules the offset in the name "${timeName}". Leave it out to use that offset.`);
  }
  const localRows: number[] = [];
  const dateOrder = options.dateOrder ?? shownOrder(cells);
  // 20240309 is a date only if all such cells are: a counter passes through that range too.
  const compact = !options.timeUnit && cells.every((cell) => !DIGITS.test(cell) || readDate(cell));
  const dateIn = (cell: string) => (compact || !DIGITS.test(cell) ? readDate(cell) : undefined);
  let dated: boolean | undefined;
  let toldOfUnit = false;

  function fromClock(shown: number, offset: number | undefined, row: number, refuse: Refuse): number {
    if (offset !== undefined) return shown - offset;
    if (!options.zone) refuse('names no time zone. --utc reads such times as UTC, and --zone Europe/Berlin as local.');
    if (Math.abs(shown) <= MAX_TIME) localRows.push(row);
    return shown;
  }

  function fromDate(date: DateCell, row: number, refuse: Refuse): number {
    const order = date.ordered ? 'ymd' : dateOrder;
    if (!order) refuse('may have the day or the month first. --date-order dmy, mdy or ymd settles it.');
    return fromClock(dayOf(date, order) + date.ofDay, date.zone ?? usualOffset, row, refuse);
  }

  function fromCount(count: number, row: number, refuse: Refuse): number {
    const { timeUnit } = options;
    if (timeUnit === 'excel') return fromClock(Math.round((count - EXCEL_EPOCH) * DAY), usualOffset, row, refuse);
    if (!timeUnit && count < 1e9) {
      // Among dates, a small number is a stray cell. Alone, it may be elapsed time or a spreadsheet's day.
      if ((dated ??= cells.some(dateIn))) return NaN;
      const doubt = 'is too small to show its unit. --time-unit s, ms or excel settles it.';
      if (!Number.isInteger(count) || (count > EXCEL_EPOCH && !toldOfUnit && count < 3 * EXCEL_EPOCH)) refuse(doubt);
      if (!toldOfUnit) notes.say(`The time ${count} is read as milliseconds since 1970, but it ${doubt}`);
      toldOfUnit = true;
    }
    const unit = timeUnit ?? (count >= 1e17 ? 'ns' : count >= 1e14 ? 'us' : count >= 1e9 && count < 1e11 ? 's' : 'ms');
    return Math.round(count * MICROSECONDS[unit]) / 1000;
  }

  const times = cells.map((cell, row) => {
    const refuse = (why: string) => {
      throw new InputError(`The time ${quote(cell)} on line ${lines[row]} ${why}`);
    };
    const date = dateIn(cell);
    if (date) return fromDate(date, row, refuse);
    // A spreadsheet shows a long count as 1.58375E+12, and saves what it shows.
    if (/^\d[.,]\d{1,6}E\+\d+$/.test(cell)) refuse('has lost its last digits. Save the column as whole numbers.');
    const count = /\d/.test(cell) ? readNumber(cell)?.value : undefined;
    const time = count === undefined ? NaN : fromCount(count, row, refuse);
    return Math.abs(time) <= MAX_TIME ? time : NaN;
  });
  return { times, localRows };
}
