import { NatsError, show } from './nats-error.js';

/** Timers overflow beyond this many milliseconds, and then fire at once. */
export const MAX_DELAY = 2 ** 31 - 1;

/** Refuses the option `name` unless `valid`. `expected` ends the sentence "name must be ...". */
export function checkOption(valid: unknown, name: string, expected: string, value: unknown): asserts valid {
  if (!valid) throw new NatsError('BAD_OPTION', `${name} must be ${expected}, not ${show(value)}.`);
}

/** A whole number from `least` up, or Infinity. */
export function checkCount(name: string, value: number, least = 1): number {
  const valid = (Number.isInteger(value) || value === Infinity) && value >= least;
  checkOption(valid, name, `a whole number from ${least} up`, value);
  return value;
}

/** A time that a timer can wait, or Infinity for no timer. */
export function checkDelay(name: string, value: number): number {
  const valid = typeof value === 'number' && value > 0 && (value <= MAX_DELAY || value === Infinity);
  checkOption(valid, name, 'milliseconds, above 0 and below 2^31', value);
  return value;
}

/**
 * The `timeout` in the options of a call that waits. As a callback, such a call is given anything, such as the name of
 * a signal or the exit code 0. Only what looks like a bare timeout is refused.
 */
export function timeoutIn(options: { timeout?: number } = {}, otherwise = Infinity): number {
  checkOption(typeof options !== 'number' || !options, 'options', 'an object such as { timeout }', options);
  return checkDelay('timeout', options?.timeout ?? otherwise);
}

/** A function, or left out. */
export function checkCallback(name: string, value: unknown): void {
  if (value !== undefined) checkFunction(name, value);
}

export function checkFunction(name: string, value: unknown): void {
  checkOption(typeof value === 'function', name, 'a function', value);
}
