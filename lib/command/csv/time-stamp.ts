import { InputError, quote } from '../input-error.js';
import { DATE_PARTS, isHourName, isTimeName, isTimeOfDayName, isYearName } from './column-names.js';
import { isTimeOfDay, LEAST_EPOCH_COUNT, readDate } from './time-cell.js';

const MIDNIGHT = /[T ]0?0:00(:00(\.0+)?)?$/;

/** Where a row's time stands, which may be in several columns. */
export interface TimeStamp {
  readonly places: number[];
  /** The time of a row, as one text. */
  read(cells: string[]): string;
}

function joined(places: number[]): TimeStamp {
  return {
    places,
    read: (cells) =>
      places
        .map((place) => cells[place] ?? '')
        .join(' ')
        .trim(),
  };
}

/** Columns for the year, the month and the day, and perhaps for the hour, the minute and the second. */
function inParts(header: string[]): TimeStamp | undefined {
  const places: number[] = [];
  for (const isPart of DATE_PARTS) {
    const place = header.findIndex((name, at) => isPart(name) && !places.includes(at));
    if (place < 0) break;
    places.push(place);
  }
  if (places.length < 3) return undefined;
  return {
    places,
    read(cells) {
      const [year, month, day, ...clock] = places.map((place) => (cells[place] ?? '').replace(/^\d(?!\d)/, '0$&'));
      const [hour = '00', minute = '00', second = '00'] = clock;
      const fullYear = year.length === 2 ? `${year < '70' ? 20 : 19}${year}` : year;
      return `${fullYear}-${month}-${day} ${hour}:${minute}:${second}`;
    },
  };
}

/** A date, and a time of day that only its column's name tells from a number: `18.30`, `1830`, or the hour `18`. */
function withNumericClock(header: string[], rows: string[][], dateAt: number, clockAt: number): TimeStamp {
  const clocks = rows.map((row) => row[clockAt] ?? '');
  const longest = Math.max(...clocks.map((clock) => clock.length));
  // Leading zeros are often lost: 930 is 09:30.
  const padded = (digits: string) => digits.padStart(longest > 4 ? 6 : 4, '0').replace(/\d\d(?!$)/g, '$&:');
  const usual = (digits: string) => (longest <= 2 ? `${digits}:00` : padded(digits));
  const read = (cells: string[]) => `${cells[dateAt]} ${(cells[clockAt] ?? '').replace(/^\d+$/, usual)}`;

  // 18 under "Time" may be an hour or a minute, and 0.25 a share of the day.
  const isClear =
    longest > 2 ? !clocks.every((clock) => /^0[.,]\d*[1-9]|^0?$/.test(clock)) : isHourName(header[clockAt]);
  if (isClear && rows.every((row) => readDate(read(row)))) return { places: [dateAt, clockAt], read };
  throw new InputError(
    `The column ${quote(header[clockAt])} has ${quote(clocks[0])}, which is not understood as a time of day. ` +
      'Write it as 18:30:00.',
  );
}

/** The column that gives the time of day to dates that have none, or only midnight. */
function withClock(header: string[], rows: string[][], dateAt: number): TimeStamp | undefined {
  const [first] = rows;
  const others = [...header.keys()].filter((at) => at !== dateAt);
  const isBare = !MIDNIGHT.test(first[dateAt]);
  const isClockPlace = (at: number) => isTimeName(header[at]) || (isBare && at === dateAt + 1);
  const written = others.find((at) => isClockPlace(at) && isTimeOfDay(first[at] ?? ''));
  if (written !== undefined) {
    const read = (cells: string[]) => `${(cells[dateAt] ?? '').replace(MIDNIGHT, '')} ${cells[written] ?? ''}`.trim();
    return { places: [dateAt, written], read };
  }
  if (!isBare) return undefined;

  const isWholeTime = (cell = '') => readDate(cell) || Number(cell) >= LEAST_EPOCH_COUNT;
  const whole = others.find((at) => isTimeName(header[at]) && rows.every((row) => isWholeTime(row[at])));
  if (whole !== undefined) return { ...joined([whole]), places: [dateAt, whole] };
  const clockAt = others.find((at) => isTimeOfDayName(header[at]) || isHourName(header[at]));
  return clockAt === undefined ? undefined : withNumericClock(header, rows, dateAt, clockAt);
}

/** The columns that make up the time, of which the one at `timeAt` is known. `rows` are the first rows of data. */
export function findTimeStamp(header: string[], rows: string[][], timeAt: number): TimeStamp {
  const [first] = rows;
  if (!readDate(first[timeAt] ?? '')) {
    const parts = inParts(header);
    if (parts || !isYearName(header[timeAt] ?? '')) return parts ?? joined([timeAt]);
    throw new InputError('The file has a column for the year, but none for the month or the day. Add the date.');
  }
  // 18.00.00 looks like a date too.
  const isClock = isTimeOfDay(first[timeAt]) && isTimeOfDayName(header[timeAt] ?? '');
  const laterDate = first.findIndex((cell, at) => at > timeAt && readDate(cell));
  const dateAt = isClock && laterDate >= 0 ? laterDate : timeAt;
  const hasClock = (cell = '') => readDate(cell) && !readDate(`${cell.replace(MIDNIGHT, '')} 0:00`);
  if (rows.some((row) => hasClock(row[dateAt]))) return joined([dateAt]);
  return withClock(header, rows, dateAt) ?? joined([dateAt]);
}
