// Takes a few members out of a JSON object, straight from its bytes.
//
// Most of a gateway's message is keys, identifiers and descriptions that no reading needs. Decoding it, and having
// `JSON.parse` make a string of each, costs more than all else that happens to the message. So a payload is compared
// with the layouts of earlier ones (see `json-layout`), four bytes at a time, and only the wanted values are made.
//
// The result is what `JSON.parse` would give, or nothing. No payload is refused here: one that is wrong, or merely
// unusual, is left to the caller, who then parses the whole.
import { strictText } from '../protocol/utf8.js';
import { decimalAt } from './decimal.js';
import { layoutOf, UNWANTED, type Layout, type Stretch } from './json-layout.js';
import { nameAt } from './names.js';

const LONGEST_PAYLOAD = 2048;
const MAX_LAYOUTS = 4;
/** Taking a layout costs as much as several parses, so only one in so many payloads that fit none gives its own. */
const MISSES_PER_LAYOUT = 32;

const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const BACKSLASH = 0x5c;
const CLOSE_BRACKET = 0x5d;
const CLOSE_BRACE = 0x7d;
/** The first four letters of `true`, and the last four of `false`, as words. */
const TRUE = 0x65757274;
const ALSE = 0x65736c61;
const LETTER_F = 0x66;

// A copy of the payload, since a view for each would cost more. A zero follows it, which no layout and no value holds,
// so every scan stops there without watching the length.
const bytes = /* @__PURE__ */ new Uint8Array(LONGEST_PAYLOAD + 4);
const words = /* @__PURE__ */ (() => new DataView(bytes.buffer))();

/** Picks the same members from many payloads. */
export class MemberPicker {
  readonly #keys: readonly string[];
  #layouts: Layout[] = [];
  #misses = 0;

  constructor(keys: readonly string[]) {
    this.#keys = keys;
  }

  /** The values in the order of the keys, or `undefined` if the payload has to be parsed. */
  pick(payload: Uint8Array): unknown[] | undefined {
    if (payload.length > LONGEST_PAYLOAD) return undefined;
    bytes.set(payload);
    bytes[payload.length] = 0;
    for (const layout of this.#layouts) {
      const values = new Array<unknown>(this.#keys.length);
      if (fits(layout, payload.length, values)) return values;
    }
    const layout = this.#misses++ % MISSES_PER_LAYOUT === 0 && layoutOf(payload, this.#keys);
    if (layout) this.#layouts = [layout, ...this.#layouts].slice(0, MAX_LAYOUTS);
    return undefined;
  }
}

/** Whether the copy has this layout, with a valid value in each place. The wanted ones go into `values`. */
function fits({ places, tail }: Layout, length: number, values: unknown[]): boolean {
  let at = 0;
  for (let index = 0; index < places.length; index++) {
    const { before, member } = places[index];
    if (!stands(before, at)) return false;
    const start = at + before.length;
    let value: unknown;
    if (bytes[start] !== QUOTE) {
      at = endOfBare(start);
      value = bareValue(start, at);
    } else {
      const plainEnd = endOfPlainText(start + 1);
      if (bytes[plainEnd] === QUOTE) {
        at = plainEnd + 1;
        value = member === UNWANTED ? '' : nameAt(bytes, start + 1, plainEnd);
      } else {
        at = endOfString(plainEnd, length);
        value = parsed(start, at);
      }
    }
    if (value === undefined) return false;
    if (member !== UNWANTED) values[member] = value;
  }
  return stands(tail, at) && at + tail.length === length;
}

function stands(stretch: Stretch, at: number): boolean {
  const expected = stretch.words;
  const last = expected.length - 1;
  for (let index = 0; index < last; index++) {
    if (words.getInt32(at + 4 * index, true) !== expected[index]) return false;
  }
  return (words.getInt32(at + 4 * last, true) & stretch.lastMask) === expected[last];
}

/** The first quote, backslash, control character or byte beyond ASCII. */
function endOfPlainText(at: number): number {
  for (; ; at += 4) {
    // Subtracting sets the top bit of a byte that was less, and `^` makes a byte that is looked for zero. A borrow can
    // only disturb the bytes after the first such one.
    const word = words.getInt32(at, true);
    const quotes = (word ^ 0x22222222) - 0x01010101;
    const backslashes = (word ^ 0x5c5c5c5c) - 0x01010101;
    const found = (word | (word - 0x20202020) | quotes | backslashes) & 0x80808080;
    if (found !== 0) return at + ((31 - Math.clz32(found & -found)) >> 3);
  }
}

/** The position after the closing quote, or `length` if there is none. */
function endOfString(at: number, length: number): number {
  while (at < length && bytes[at] !== QUOTE) at += bytes[at] === BACKSLASH ? 2 : 1;
  return Math.min(at + 1, length);
}

/** Where a value without quotes ends. */
function endOfBare(at: number): number {
  for (; ; at++) {
    const byte = bytes[at];
    if (byte === COMMA || byte <= SPACE || byte === CLOSE_BRACE || byte === CLOSE_BRACKET) return at;
  }
}

function bareValue(start: number, end: number): unknown {
  if (end - start === 4 && words.getInt32(start, true) === TRUE) return true;
  if (end - start === 5 && bytes[start] === LETTER_F && words.getInt32(start + 1, true) === ALSE) return false;
  return decimalAt(bytes, start, end) ?? parsed(start, end);
}

/** Escapes, UTF-8, exponents and long numbers are left to the platform. `undefined` for what is no JSON. */
function parsed(start: number, end: number): unknown {
  try {
    return JSON.parse(strictText(bytes, start, end));
  } catch {
    return undefined;
  }
}
