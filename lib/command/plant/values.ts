// Readers for the values of a plant file. Each throws `BAD_OPTION` or an `InputError` that names its key.
import { checkOption } from '../../errors/checks.js';
import { NatsError } from '../../errors/nats-error.js';
import { DAY, duration } from '../flag-values.js';
import { InputError, quote } from '../input-error.js';

/** As lengths of retention, months and years are rounded up. */
const DAYS: Record<string, number> = { w: 7, mo: 31, y: 366 };

export function recordAt<T extends object>(key: string, value: T): T {
  checkOption(typeof value === 'object' && value && !Array.isArray(value), key, 'an object', value);
  return value;
}

/** An object with none but these keys, since a mistyped key would otherwise do nothing. */
export function objectAt<T extends object>(key: string, value: T, known: readonly (keyof T & string)[]): T {
  const unknown = Object.keys(recordAt(key, value)).find((name) => !(known as readonly string[]).includes(name));
  if (unknown === undefined) return value;
  throw new InputError(`${key} has the unknown key ${quote(unknown)}. It takes ${known.join(', ')}.`);
}

export function listAt<T>(key: string, value: readonly T[]): readonly T[] {
  checkOption(Array.isArray(value), key, 'a list', value);
  return value;
}

export function switchAt(key: string, value: boolean | undefined): boolean | undefined {
  checkOption(value === undefined || typeof value === 'boolean', key, 'true or false', value);
  return value;
}

function millisecondsIn(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?(w|mo|y)$/.exec(text) ?? [];
  if (unit) return Math.round(Number(amount) * DAYS[unit] * DAY);
  try {
    return duration('', text, 0)!;
  } catch {
    return NaN;
  }
}

/** A duration in milliseconds. It passes `undefined` through. */
export function durationAt<T extends number | string | undefined>(key: string, value: T, least = 1) {
  const ms: unknown = typeof value === 'string' ? millisecondsIn(value) : value;
  const isValid = ms === undefined || (Number.isFinite(ms) && (ms as number) >= least);
  checkOption(isValid, key, `a duration from ${least}ms up, such as 30s, 5m, 1h or 7d`, value);
  return ms as T extends undefined ? undefined : number;
}

/** Runs a check, and says where the fault is that it finds. */
export function within<T>(place: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof InputError || error instanceof NatsError)) throw error;
    throw new InputError(`${place}: ${error.message}`);
  }
}
