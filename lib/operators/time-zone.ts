import { checkOption } from '../errors/checks.js';

// A local time is a number here: the milliseconds that `Date.UTC` gives for what the clock on the wall shows.
// Asking `Intl` takes microseconds, so a zone remembers its offset at each UTC midnight, and asks about single
// instants only on a day whose two midnights differ. No zone has changed its clocks twice within two days.

const DAY = 86_400_000;
/** The range of a `Date`, in milliseconds either side of the epoch. */
const MAX_TIME = 8.64e15;
const MAX_CACHED_DAYS = 4096;
const OFFSET = /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/;

/** The clocks of one place. Make one for each use and keep it, since it caches. */
export class TimeZone {
  readonly #format: Intl.DateTimeFormat;
  readonly #offsetsByDay = new Map<number, number>();

  /** Throws `BAD_OPTION`, which names `option`, for a zone that is not known. */
  constructor(name: string, option = 'timeZone') {
    const format = typeof name === 'string' ? offsetFormat(name) : undefined;
    checkOption(!!format, option, "the name of a time zone, such as 'Europe/Berlin' or 'UTC'", name);
    this.#format = format!;
  }

  /** What the clocks show at an instant. */
  toLocal(instant: number): number {
    return instant + this.#offsetAt(instant);
  }

  /** When the clocks show `local`, in order: never if they skip it, and twice if they go back over it. */
  toInstants(local: number): number[] {
    const before = local - this.#offsetAt(local - DAY);
    const after = local - this.#offsetAt(local + DAY);
    if (before === after) return [before];
    return [before, after].filter((instant) => this.toLocal(instant) === local);
  }

  /** The first instant that shows `local`. A time that the clocks skip moves forward by the length of the jump. */
  toInstant(local: number): number {
    return this.toInstants(local)[0] ?? local - this.#offsetAt(local - DAY);
  }

  #offsetAt(instant: number): number {
    const day = Math.floor(instant / DAY);
    const offset = this.#offsetOnDay(day);
    return offset === this.#offsetOnDay(day + 1) ? offset : this.#askIntl(instant);
  }

  #offsetOnDay(day: number): number {
    let offset = this.#offsetsByDay.get(day);
    if (offset === undefined) {
      if (this.#offsetsByDay.size >= MAX_CACHED_DAYS) this.#offsetsByDay.clear();
      offset = this.#askIntl(day * DAY);
      this.#offsetsByDay.set(day, offset);
    }
    return offset;
  }

  #askIntl(instant: number): number {
    const match = OFFSET.exec(this.#format.format(Math.max(-MAX_TIME, Math.min(MAX_TIME, Math.floor(instant)))));
    if (!match) return 0;
    const [, sign, hours, minutes, seconds = 0] = match;
    return ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * (sign === '-' ? -1000 : 1000);
  }
}

function offsetFormat(timeZone: string): Intl.DateTimeFormat | undefined {
  try {
    return new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    return undefined;
  }
}
