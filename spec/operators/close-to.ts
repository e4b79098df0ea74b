import { deepStrictEqual } from 'node:assert';

/** Deep equality, with numbers within rounding. */
export function expectClose(actual, expected, path = 'windows') {
  if (Number.isFinite(expected) && Math.abs(actual - expected) < 1e-9) return;
  if (!expected || !actual || typeof expected !== 'object')
    return deepStrictEqual({ [path]: actual }, { [path]: expected });
  deepStrictEqual({ [path]: Object.keys(actual).sort() }, { [path]: Object.keys(expected).sort() });
  for (const key in expected) expectClose(actual[key], expected[key], `${path}.${key}`);
}
