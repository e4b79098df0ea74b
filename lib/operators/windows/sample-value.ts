const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)$/;

/** A finite number, a boolean or a plain decimal string as a number; NaN for anything else. */
export function parseValue(value: unknown): number {
  if (typeof value === 'number') return Number.isFinite(value) ? value : NaN;
  const numeric = typeof value === 'boolean' || (typeof value === 'string' && DECIMAL.test(value));
  return numeric ? parseValue(Number(value)) : NaN;
}

/** What stands for the value of a bad sample. */
export const BAD = NaN;
/** What stands for a good value that is no number, such as the name of a state. */
export const NO_NUMBER = Infinity;

/** A good value as a finite number, or else `NO_NUMBER`. */
export function numberOrState(value: unknown): number {
  const number = parseValue(value);
  return Number.isNaN(number) ? NO_NUMBER : number;
}
