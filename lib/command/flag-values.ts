// Readers for the values of flags. Each passes `undefined` through, and throws an `InputError` that names its flag.
import { TimeZone } from '../operators/time-zone.js';
import { deviceTime } from '../readings/device-time.js';
import { LEAST_EPOCH_COUNT } from './csv/time-cell.js';
import { InputError, quote } from './input-error.js';

export const DAY = 86_400_000;
const MILLISECONDS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000, d: DAY };

/** The lengths that only a calendar has. */
export const PERIODS = new Map(Object.entries({ '1w': 'week', '1mo': 'month', '1y': 'year' } as const));

export function count(flag: string, given: string | undefined): number | undefined {
  if (given === undefined) return undefined;
  if (/^[1-9]\d{0,14}$/.test(given)) return Number(given);
  throw new InputError(`--${flag} takes a whole number from 1 up, such as 200000, not ${quote(given)}.`);
}

export function duration(flag: string, given: string | undefined, least = 1): number | undefined {
  if (given === undefined) return undefined;
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?(ms|s|m|min|h|d)$/.exec(given === '0' ? '0s' : given) ?? [];
  const ms = Math.round(Number(amount) * MILLISECONDS[unit]);
  if (ms >= least) return ms;
  const examples = least > 500 ? '12h, 7d or 365d' : '500ms, 60s or 5m';
  const calendar = flag === 'window' || flag === 'every' ? ', or one of 1w, 1mo and 1y' : '';
  throw new InputError(
    `--${flag} takes a duration from ${least}ms up, such as ${examples}${calendar}, not ${quote(given)}.`,
  );
}

/** A date, a date and time, a count since the epoch, or a duration before now. One without a zone is in `zoneName`. */
export function time(flag: string, given: string | undefined, zoneName = 'UTC'): number | undefined {
  if (given === undefined) return undefined;
  try {
    if (/^\d{4}-\d\d-\d\d/.test(given)) {
      return deviceTime(given.replace(/^.{10}$/, '$&T00:00'), undefined, 0, new TimeZone(zoneName));
    }
    // A smaller count, such as 20260319, is more likely a mistake than a time in 1970.
    if (Number(given) >= LEAST_EPOCH_COUNT || given === '0') return deviceTime(given, undefined, 0);
    return Date.now() - duration(flag, given.replace(/^-/, ''), 0)!;
  } catch {
    throw new InputError(
      `--${flag} takes a time such as 2026-03-19 or 2026-03-19T06:00, or a duration ago such as 8h, not ${quote(given)}.`,
    );
  }
}

export function choice<const C extends string>(
  flag: string,
  given: string | undefined,
  choices: readonly C[],
): C | undefined {
  if (given === undefined || choices.includes(given as C)) return given as C | undefined;
  throw new InputError(`--${flag} takes one of ${choices.join(', ')}, not ${quote(given)}.`);
}

/** The items between commas. `\,` is a comma in an item. */
export function itemsOf(text: string): string[] {
  return text.split(/(?<!\\),/).map((item) => item.replaceAll('\\,', ',').trim());
}

/** The items of a flag that may be given several times. */
export function list(flag: string, given: string[] | undefined): string[] | undefined {
  const items = given?.flatMap(itemsOf);
  if (items?.includes('')) throw new InputError(`--${flag} has an empty item in ${quote(given!.join())}.`);
  return items;
}

export function zone(given: string | undefined): string | undefined {
  if (given === undefined) return undefined;
  try {
    new TimeZone(given);
    return given;
  } catch {
    throw new InputError(
      `--zone takes a name such as Europe/Berlin, or Etc/GMT-1 for an hour ahead of UTC all year, not ${quote(given)}.`,
    );
  }
}

export function shifts(given: string[] | undefined): string[] | undefined {
  return list('shifts', given)?.map((time) => {
    if (/^([01]?\d|2[0-3]):[0-5]\d$/.test(time)) return time.padStart(5, '0');
    throw new InputError(`--shifts takes times of day, such as 06:00,14:00,22:00, not ${quote(time)}.`);
  });
}

export function percentiles(given: string[] | undefined): number[] | undefined {
  return list('percentiles', given)?.map((rank) => {
    if (/^\d+(\.\d+)?$/.test(rank) && Number(rank) <= 100) return Number(rank);
    throw new InputError(`--percentiles takes numbers from 0 to 100, such as 50,95, not ${quote(rank)}.`);
  });
}

/** `FIELD`, or `FIELD=VALUES` with the values that mean good. */
export function goodField(given: string | undefined): { field: string; values?: string[] } | undefined {
  if (given === undefined) return undefined;
  const [, field, values] = /^(.+?)(?:=(.*))?$/s.exec(given)!;
  return { field, values: values?.split(',').map((value) => value.trim()) };
}
