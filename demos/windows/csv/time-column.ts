import type { Options } from '../arguments.js';
import { InputError, quote } from '../input-error.js';
import type { Notes } from '../notes.js';
import { readNumber } from './number-cell.js';
import { readDate, type DateCell } from './time-cell.js';

type TimeOptions = Pick<Options, 'utc' | 'timeUnit' | 'dateOrder'>;
type DateOrder = NonNullable<Options['dateOrder']>;

const DIGITS = /^\d+$/;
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

/** The cells of a time column as milliseconds since the epoch; NaN where one is no time. Throws where it is ambiguous. */
export function readTimes(cells: string[], lines: number[], options: TimeOptions, notes: Notes): number[] {
  const dateOrder = options.dateOrder ?? shownOrder(cells);
  // 20240309 is a date only if all such cells are: a counter passes through that range too.
  const compact = !options.timeUnit && cells.every((cell) => !DIGITS.test(cell) || readDate(cell));
  const dateIn = (cell: string) => (compact || !DIGITS.test(cell) ? readDate(cell) : undefined);
  let dated: boolean | undefined;
  let toldOfUnit = false;

  function fromDate(date: DateCell, refuse: (why: string) => never): number {
    const order = date.ordered ? 'ymd' : dateOrder;
    const zoneless = date.zone === undefined && !options.utc;
    if (!order) refuse('may have the day or the month first. --date-order dmy, mdy or ymd settles it.');
    if (zoneless) refuse('names no time zone. --utc reads such times as UTC.');
    return dayOf(date, order) + date.ofDay - (date.zone ?? 0);
  }

  function fromCount(count: number, refuse: (why: string) => never): number {
    const { timeUnit } = options;
    if (timeUnit === 'excel') {
      if (!options.utc) refuse("is a spreadsheet's day, which names no time zone. --utc reads it as UTC.");
      return Math.round((count - EXCEL_EPOCH) * DAY);
    }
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

  return cells.map((cell, row) => {
    const refuse = (why: string) => {
      throw new InputError(`The time ${quote(cell)} on line ${lines[row]} ${why}`);
    };
    const date = dateIn(cell);
    if (date) return fromDate(date, refuse);
    // A spreadsheet shows a long count as 1.58375E+12, and saves what it shows.
    if (/^\d[.,]\d{1,6}E\+\d+$/.test(cell)) refuse('has lost its last digits. Save the column as whole numbers.');
    const count = /\d/.test(cell) ? readNumber(cell)?.value : undefined;
    const time = count === undefined ? NaN : fromCount(count, refuse);
    return Math.abs(time) <= 8.64e15 ? time : NaN;
  });
}
