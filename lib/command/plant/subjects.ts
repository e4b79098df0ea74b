import { overlap } from '../../protocol/subjects.js';
import { InputError } from '../input-error.js';

/** Whether every subject that matches `narrow` matches `wide` too. */
export function covers(wide: string, narrow: string): boolean {
  const [a, b] = [wide.split('.'), narrow.split('.')];
  for (let at = 0; at < Math.min(a.length, b.length); at++) {
    if (a[at] === '>') return true;
    if (b[at] === '>' || (a[at] !== '*' && a[at] !== b[at])) return false;
  }
  return a.length === b.length;
}

/** The patterns of the sources as a stream and a consumer take them, which is without overlaps. */
export function subjectsOf(patterns: readonly string[]): string[] {
  for (const [at, pattern] of patterns.entries()) {
    const earlier = patterns.slice(0, at).find((other) => covers(other, pattern));
    if (earlier) throw new InputError(`${pattern} would read nothing, since ${earlier} stands before it. Swap them.`);
  }
  const widest = patterns.filter((pattern) => !patterns.some((other) => other !== pattern && covers(other, pattern)));
  for (const [at, pattern] of widest.entries()) {
    if (pattern === '>') throw new InputError("> has the server's own subjects too. Name those of the devices.");
    const other = widest.slice(0, at).find((other) => overlap(other, pattern));
    if (other) throw new InputError(`${other} and ${pattern} share some subjects. One must hold the other, or none.`);
  }
  return widest;
}
