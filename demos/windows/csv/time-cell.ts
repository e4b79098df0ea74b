import { readNumber } from './number-cell.js';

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

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const DATE =
  /^(?:[a-z]{3,9}, )?(\d{1,4}|[a-z]{3,9})(?:[-/.] ?| )(\d{1,2}|[a-z]{3,9})(?:[-/.,] ?| )(\d{1,4})(?:$|[T_]|,? )/i;
const COMPACT = /^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:T?([0-2]\d)([0-5]\d)([0-5]\d)(Z|[+-]\d{4})?)?$/;
const TIME =
  /^(\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)? ?(Z|UTC|GMT)? ?(?:([+-])(\d\d?):?([0-5]\d)?)?$/i;

export const isTimeOfDay = (cell: string) => TIME.test(cell.replace(/\s+/g, ' '));
export const isTime = (cell: string) => !!readDate(cell) || (/\d/.test(cell) && !!readNumber(cell));

/** Reads a date with or without a time of day, or returns `undefined`. It does not check the calendar. */
export function readDate(cell: string): DateCell | undefined {
  const text = cell.replace(/\s+/g, ' ').replace(COMPACT, (_, y, m, d, h = '00', min = '00', s = '00', zone = '') => {
    return `${y}-${m}-${d} ${h}:${min}:${s}${zone}`;
  });
  const date = DATE.exec(text);
  const time = date && TIME.exec(text.slice(date[0].length) || '0:00');
  if (!date || !time) return undefined;
  const [, hours, minutes, seconds = '0', fraction = '', half, utc, sign, zoneHours, zoneMinutes = '0'] = time;
  if (half && +hours > 12) return undefined;
  const hour = half ? (+hours % 12) + (/p/i.test(half) ? 12 : 0) : +hours;
  const ofDay = ((hour * 60 + +minutes) * 60 + +seconds) * 1000 + +fraction.padEnd(6, '0').slice(0, 6) / 1000;
  const zone = sign ? +`${sign}60000` * (+zoneHours * 60 + +zoneMinutes) : utc ? 0 : undefined;
  const order = orderOf(date[1], date[2], date[3]);
  return ofDay > 86_400_000 || order.parts.some(Number.isNaN) ? undefined : { ...order, ofDay, zone };
}

function orderOf(a: string, b: string, c: string): Pick<DateCell, 'parts' | 'ordered'> {
  const month = (word: string) => +word || MONTHS.indexOf(word.slice(0, 3).toLowerCase()) + 1 || NaN;
  if (/^\d{4}$/.test(a)) return { parts: [+a, month(b), +c], ordered: true };
  if (/\D/.test(a)) return { parts: [+c, month(a), +b], ordered: true };
  if (/\D/.test(b)) return { parts: [+c, month(b), +a], ordered: true };
  return { parts: [+a, +b, +c], ordered: false };
}
