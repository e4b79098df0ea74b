const MINUS = 0x2d;
const DOT = 0x2e;
const ZERO = 0x30;
/** A number holds any whole number of so many digits exactly. */
const EXACT_DIGITS = 15;

/**
 * The number in a byte range, if it is written like `-12.5`, without a needless leading zero and in at most 15 digits.
 * Its digits and its power of ten are then both exact, so that their quotient is rounded once, as `Number` rounds.
 */
export function decimalAt(bytes: Uint8Array, start: number, end: number): number | undefined {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let whole = 0;
  let divisor = 1;
  let dot = end;
  for (let at = first; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) {
      whole = whole * 10 + digit;
      if (dot < at) divisor *= 10;
    } else if (bytes[at] === DOT && dot === end) dot = at;
    else return undefined;
  }
  if (dot === first || dot === end - 1 || (bytes[first] === ZERO && dot > first + 1)) return undefined;
  if (end - first - (dot < end ? 1 : 0) > EXACT_DIGITS) return undefined;
  return (first > start ? -whole : whole) / divisor;
}
