import { readNumber } from './number-cell.js';
import { monthOf, respell, zoneOffsetOf } from './time-spellings.js';

/** A written date and time, taken apart. */
export interface DateCell {
  /** Year, month and day if `ordered`; else the three numbers as they stand. */
  readonly parts: readonly [number, number, number];
  readonly ordered: boolean;
  /** Milliseconds since midnight. */
  readonly ofDay: number;
  /** Milliseconds ahead of UTC, if it names a zone. */
  readonly zone: number | undefined;
}

/** A count from here up shows by its size that it is a time since the epoch. */
export const LEAST_EPOCH_COUNT = 1e9;
const DAY = 86_400_000;
const DATE =
  /^(\d{1,4}|\p{L}{3,10})(?:[-/.] ?| )(\d{1,2}|\p{L}{3,10})(?:[-/.,] ?| )(\d{1,4})(?:$|[T_:-]|[.,]? (?:- )?)/iu;
/** A hyphen leads to the seconds only as in 10-14-33. In 10:14-05:00 it begins the offset. */
const CLOCK = /^(\d\d?)(?:[:.h-]([0-5]\d)(?:(?:[:.m]|(?<=-\d\d)-)([0-5]\d)(?:[.,:](\d+))?)?|(?= ?[ap]\.?m))/i;
const AFTER_CLOCK = /^ ?(?:([ap])\.? ?m\.?)? ?([a-z]{1,4})? ?(?:([+-])(\d\d?):?([0-5]\d)?)?(?: [a-z]{3,4})?$/i;

/** Whether the cell is a time of day that cannot be taken for a number. */
export function isTimeOfDay(cell: string): boolean {
  return !readNumber(cell) && !!readTimeOfDay(cell.replace(/\s+/g, ' '));
}

/** Whether the cell is a date, or a number that may count time. */
export const isTime = (cell: string) => !!readDate(cell) || (/\d/.test(cell) && !!readNumber(cell));

/** Reads a date with or without a time of day, or returns `undefined`. It does not check the calendar. */
export function readDate(cell: string): DateCell | undefined {
  if (cell.length < 6 || cell.length > 100) return undefined;
  const text = cell.replace(/\s+/g, ' ');
  return readUsualDate(text) ?? readUsualDate(respell(text));
}

function readUsualDate(text: string): DateCell | undefined {
  const date = DATE.exec(text);
  const time = date && readTimeOfDay(text.slice(date[0].length) || '0:00');
  if (!date || !time) return undefined;
  const order = orderOf(date[1], date[2], date[3]);
  return order.parts.some(Number.isNaN) ? undefined : { ...order, ...time };
}

function readTimeOfDay(text: string): Pick<DateCell, 'ofDay' | 'zone'> | undefined {
  const clock = CLOCK.exec(text);
  const after = clock && AFTER_CLOCK.exec(text.slice(clock[0].length));
  if (!clock || !after) return undefined;
  const [, hours, minutes = '0', seconds = '0', fraction = ''] = clock;
  const [, half, zoneName, sign, zoneHours, zoneMinutes = '0'] = after;
  if (half && +hours > 12) return undefined;
  const hour = half ? (+hours % 12) + (/p/i.test(half) ? 12 : 0) : +hours;
  const ofDay = ((hour * 60 + +minutes) * 60 + +seconds) * 1000 + +fraction.padEnd(6, '0').slice(0, 6) / 1000;
  if (ofDay > DAY) return undefined;
  if (sign) return { ofDay, zone: (sign === '-' ? -60_000 : 60_000) * (+zoneHours * 60 + +zoneMinutes) };
  // A name that stands for several zones, such as CST, counts as none.
  return { ofDay, zone: zoneName ? zoneOffsetOf(zoneName) : undefined };
}

function orderOf(a: string, b: string, c: string): Pick<DateCell, 'parts' | 'ordered'> {
  if (/^\d{4}$/.test(a)) return { parts: [+a, monthOf(b), +c], ordered: true };
  if (/\D/.test(a)) return { parts: [+c, monthOf(a), +b], ordered: true };
  if (/\D/.test(b)) return { parts: [+c, monthOf(b), +a], ordered: true };
  return { parts: [+a, +b, +c], ordered: false };
}
