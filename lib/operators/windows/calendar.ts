import { checkOption } from '../../errors/checks.js';
import { TimeZone } from '../time-zone.js';
import type { WindowGrid } from './window-grid.js';

const DAY = 86_400_000;
/** The calendar repeats itself after 400 years. */
const CYCLE_MONTHS = 4800;
const CYCLE = 146_097 * DAY;
const FIRST_MONDAY = 4 * DAY;
const MAX_CACHED_PERIODS = 1024;
const TIME_OF_DAY = /^([01]\d|2[0-3]):[0-5]\d$/;

/** For each unit: its mean length, and the local midnight with which the period of a given number since 1970 begins. */
const PERIODS = {
  day: { length: DAY, midnight: (days: number) => days * DAY },
  week: { length: 7 * DAY, midnight: (weeks: number) => FIRST_MONDAY + weeks * 7 * DAY },
  month: { length: CYCLE / CYCLE_MONTHS, midnight: firstOfMonth },
  year: { length: CYCLE / 400, midnight: (years: number) => firstOfMonth(12 * years) },
};

/** Options of {@link calendar}. */
export interface CalendarOptions {
  /** Weeks start on Monday. */
  every: 'day' | 'week' | 'month' | 'year';
  /** An IANA name, such as `'Europe/Berlin'`. */
  timeZone: string;
  /** The local time, as `HH:MM`, at which a window starts. For `'day'`, several make shifts. Default `['00:00']`. */
  at?: string | readonly string[];
}

/** Windows by the calendar of a place, for the option `size`. */
export interface Calendar extends Readonly<CalendarOptions> {
  /** In order, and each time once. */
  readonly at: readonly string[];
  /**
   * For the window operators only, and it may change. Throws `BAD_OPTION` if their options do not go with a calendar.
   *
   * @hidden
   */
  gridFor(options: { hop?: number; offset?: number }): WindowGrid;
}

/**
 * Days, shifts, weeks, months or years in local time, as the `size` of windows. A day may then have 23 or 25 hours.
 *
 * A time that the clocks skip moves forward by the length of the jump, one that comes twice counts the first time, and
 * equal edges merge. Throws `BAD_OPTION`, also for a time zone that is not known.
 *
 * @example
 * aggregateWindows({ size: calendar({ every: 'day', timeZone: 'Europe/Berlin', at: ['06:00', '14:00', '22:00'] }) });
 */
export function calendar(options: CalendarOptions): Calendar {
  checkOption(Object(options) === options, 'options', 'an object with every and timeZone', options);
  const { every, timeZone, at = '00:00' } = options;
  checkOption(Object.hasOwn(PERIODS, every), 'every', "'day', 'week', 'month' or 'year'", every);
  const zone = new TimeZone(timeZone);
  const times = [...new Set([at].flat())];
  for (const time of times) {
    checkOption(typeof time === 'string' && TIME_OF_DAY.test(time), 'at', 'times from 00:00 to 23:59', time);
  }
  checkOption(every === 'day' ? times.length : times.length === 1, 'at', "one time, or several for 'day'", at);
  times.sort();
  const sinceMidnight = times.map((time) => Date.parse(`1970-01-01T${time}Z`));
  return {
    every,
    timeZone,
    at: times,
    gridFor({ hop, offset }) {
      checkOption(hop === undefined, 'hop', 'left out with a calendar', hop);
      checkOption(offset === undefined, 'offset', 'left out with a calendar', offset);
      return new CalendarGrid(PERIODS[every], zone, sinceMidnight);
    },
  };
}

/** Counted within one cycle, so that periods at the ends of a `Date`'s range have edges too. */
function firstOfMonth(months: number): number {
  const cycles = Math.floor(months / CYCLE_MONTHS);
  return cycles * CYCLE + Date.UTC(1970, months - cycles * CYCLE_MONTHS);
}

/** Every period has the same number of windows. Where two edges merge, one of those has no length. */
class CalendarGrid implements WindowGrid {
  readonly #period: (typeof PERIODS)['day'];
  readonly #zone: TimeZone;
  readonly #times: readonly number[];
  readonly #edges = new Map<number, number[]>();

  constructor(period: (typeof PERIODS)['day'], zone: TimeZone, times: readonly number[]) {
    this.#period = period;
    this.#zone = zone;
    this.#times = times;
  }

  start(index: number): number {
    if (!Number.isFinite(index)) return index;
    const period = Math.floor(index / this.#times.length);
    return this.#edgesOf(period)[index - period * this.#times.length];
  }

  end(index: number): number {
    return this.start(index + 1);
  }

  firstAfter(time: number): number {
    if (!Number.isFinite(time)) return time;
    let index = Math.floor(time / this.#period.length) * this.#times.length;
    while (this.start(index) > time) index--;
    while (this.end(index) <= time) index++;
    return index;
  }

  edgeAfter(time: number): number {
    return this.end(this.firstAfter(time));
  }

  /** A skipped time can move past later ones, even those of the next day, so edges are sorted with their neighbours'. */
  #edgesOf(period: number): number[] {
    let edges = this.#edges.get(period);
    if (!edges) {
      const count = this.#times.length;
      edges = [period - 1, period, period + 1]
        .flatMap((near) => this.#times.map((time) => this.#zone.toInstant(this.#period.midnight(near) + time)))
        .sort((a, b) => a - b)
        .slice(count, 2 * count);
      if (this.#edges.size >= MAX_CACHED_PERIODS) this.#edges.clear();
      this.#edges.set(period, edges);
    }
    return edges;
  }
}
