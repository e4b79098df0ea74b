import { listFlag } from '../flag-text.js';
import { quote } from '../input-error.js';
import type { Notes } from '../notes.js';

/** What loggers, spreadsheets and historians write in place of a value. */
const MARKER = new RegExp(
  '^([+-]?(nan|inf|infinity)|n[./]?a\\.?|<na>|null|none|nil|missing|-+|\\?+|\\*+|#.*|\\\\N|err(or)?|bad( ?(input|data))?|' +
    'no ?(data|sample|result)|i/o timeout|comm fail|(calc )?failed|shutdown|scan off|pt created|intf shut|' +
    'not connect(ed)?|out of serv(ice)?|(over|under) ?(range|flow))$',
  'i',
);

/** The numbers that commonly stand for no value. */
const SENTINELS = new Set([
  ...[-99, -99.9, -99.99, -200, -999, -999.9, -999.99, -999.25, -6999, -7999, -8888, -9999, -9999.9, -9999.99],
  ...[-99999, -999999, -32767, -32768, 999.9, 6999, 7999, 9999, 9999.9, 99999, 999999, 32767, 65535],
]);
const LEAST_HUGE = 1e30;
const MAX_SHOWN = 20;

export const isMissingMarker = (text: string) => MARKER.test(text);

const isSentinel = (value: number) => SENTINELS.has(value) || Math.abs(value) >= LEAST_HUGE;

/** Looks for a number that seems to stand for no value: a usual one, far from the other values of its tag. */
export class SentinelSearch {
  readonly #tags = new Map<string, { low: number; high: number; suspects: Set<number> }>();

  add(tag: string, value: number): void {
    let seen = this.#tags.get(tag);
    if (!seen) {
      seen = { low: Infinity, high: -Infinity, suspects: new Set() };
      this.#tags.set(tag, seen);
    }
    if (isSentinel(value)) {
      seen.suspects.add(value);
    } else {
      seen.low = Math.min(seen.low, value);
      seen.high = Math.max(seen.high, value);
    }
  }

  report(notes: Notes): void {
    const standsOut = new Map<number, string[]>();
    const fitsIn = new Set<number>();
    for (const [tag, { low, high, suspects }] of this.#tags) {
      for (const value of suspects) {
        const distance = Math.max(low - value, value - high);
        if (distance <= (high - low) / 2 || distance < Math.abs(value) / 10) fitsIn.add(value);
        else if (standsOut.has(value)) standsOut.get(value)!.push(tag);
        else standsOut.set(value, [tag]);
      }
    }
    for (const [value, tags] of [...standsOut].slice(0, MAX_SHOWN)) {
      // Where another tag has the number as an ordinary value, the advice must leave that tag alone.
      const items = tags.map((tag) => `${tag}=${value}`);
      const flag = fitsIn.has(value) ? listFlag('missing', ...items) : `--missing=${value}`;
      notes.say(
        `${quote(tags[0])} has the value ${value}, which counts as a number. If it means "no value", add ${flag}.`,
      );
    }
  }
}
