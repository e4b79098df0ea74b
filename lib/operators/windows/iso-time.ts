// Reads ISO 8601. `Date.parse` would guess: it takes 30 February, and local time where there is no zone.
//
// Some formats stamp every value, so no part of the text becomes a string of its own. Once the pattern has matched,
// each part is known by its place:
//
//   2025-01-31T23:59:59.1234567+01:00
//   0    5  8  11 14 17 20

const ISO = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:Z|[+-]\d\d(?::?\d\d)?)?)?$/i;
const DATE_LENGTH = 10;
const AFTER_MINUTES = 16;
const AFTER_SECONDS = 19;
const FRACTION = 20;
const AFTER_MILLISECONDS = 23;
const MS_BY_PLACE = [100, 10, 1];
const DAY = 86_400_000;
const ZERO = 0x30;

/** The date that was read last, as the number YYYYMMDD, and its midnight. The next is nearly always the same. */
let lastDate = -1;
let lastMidnight = NaN;

/** Milliseconds since the epoch, or NaN. */
export function fromIso(text: string, assumeUtc: boolean): number {
  if (!ISO.test(text)) return NaN;
  const midnight = midnightOf(100 * pairAt(text, 0) + pairAt(text, 2), pairAt(text, 5), pairAt(text, 8));
  if (text.length === DATE_LENGTH) return assumeUtc ? midnight : NaN;

  const hasSeconds = text[AFTER_MINUTES] === ':';
  const minutes = pairAt(text, 14);
  const seconds = hasSeconds ? pairAt(text, 17) : 0;
  let ms = ((pairAt(text, 11) * 60 + minutes) * 60 + seconds) * 1000;
  let end = hasSeconds ? AFTER_SECONDS : AFTER_MINUTES;
  if (text[end] === '.' || text[end] === ',') {
    for (end = FRACTION; end < text.length && isDigit(text, end); end++) {
      if (end < AFTER_MILLISECONDS) ms += digitAt(text, end) * MS_BY_PLACE[end - FRACTION];
    }
  }
  const fraction = end > AFTER_MILLISECONDS ? Number(`0.${text.slice(AFTER_MILLISECONDS, end)}`) : 0;
  if (minutes > 59 || seconds > 59 || ms + fraction > DAY) return NaN;
  const offset = offsetAt(text, text[end] === ' ' ? end + 1 : end, assumeUtc);
  return withFraction(midnight + ms - offset, fraction);
}

/** The last nanosecond of a window must not round up into the next. */
export function withFraction(ms: number, fraction: number): number {
  const sum = ms + fraction;
  return sum < ms + 1 ? sum : ms + 1 - Math.max(1, Math.abs(ms)) * Number.EPSILON;
}

/** NaN for a day that the month does not have. */
function midnightOf(year: number, month: number, day: number): number {
  const digits = (year * 100 + month) * 100 + day;
  if (digits !== lastDate) {
    const date = new Date(0);
    date.setUTCFullYear(year, month - 1, day);
    lastDate = digits;
    lastMidnight = date.getUTCMonth() === month - 1 ? date.getTime() : NaN;
  }
  return lastMidnight;
}

/** The milliseconds by which the zone that begins at `at` is ahead of UTC, or NaN. */
function offsetAt(text: string, at: number, assumeUtc: boolean): number {
  const length = text.length - at;
  if (length === 0) return assumeUtc ? 0 : NaN;
  if (length === 'Z'.length) return 0;
  const hours = pairAt(text, at + 1);
  const minutes = length > '+00'.length ? pairAt(text, text.length - 2) : 0;
  if (hours > 23 || minutes > 59) return NaN;
  return (hours * 60 + minutes) * (text[at] === '-' ? -60_000 : 60_000);
}

function isDigit(text: string, at: number): boolean {
  const digit = digitAt(text, at);
  return digit >= 0 && digit <= 9;
}

function digitAt(text: string, at: number): number {
  return text.charCodeAt(at) - ZERO;
}

function pairAt(text: string, at: number): number {
  return 10 * digitAt(text, at) + digitAt(text, at + 1);
}
