// A plant sends the same names again and again. Making a string of one costs more than finding it here, and a string
// that is used again also keeps its hash, which makes the windows' search for its tag cheap.
import { fromUtf8 } from '../protocol/utf8.js';

const SLOT_BITS = 14;
const LONGEST_NAME = 128;
const HASH_MULTIPLIER = 0x9e3779b1;

/** A hash table without chains, for all readers together: each slot holds the last name that fell into it. */
let slots: string[] | undefined;

/** The text of a byte range. Only ASCII is found again, and other UTF-8 is decoded each time. */
export function nameAt(bytes: Uint8Array, start: number, end: number): string {
  if (end - start > LONGEST_NAME) return fromUtf8(bytes, start, end);
  let hash = 0;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], HASH_MULTIPLIER);
  const slot = hash >>> (32 - SLOT_BITS);
  slots ??= new Array<string>(1 << SLOT_BITS).fill('');
  if (!spells(bytes, start, end, slots[slot])) slots[slot] = fromUtf8(bytes, start, end);
  return slots[slot];
}

/** Whether a range of ASCII is `text`. */
function spells(bytes: Uint8Array, start: number, end: number, text: string): boolean {
  if (text.length !== end - start) return false;
  for (let index = 0; index < text.length; index++) if (bytes[start + index] !== text.charCodeAt(index)) return false;
  return true;
}

const MAX_JOINED = 50_000;

/** Joins two names, and gives the same string for the same two. */
export class JoinedNames {
  readonly #separator: string;
  #byFirst = new Map<string, Map<string, string>>();
  #size = 0;
  /** The names of one message mostly share their first part, which is then looked up once. */
  #lastFirst: string | undefined;
  #lastBySecond: Map<string, string> | undefined;

  constructor(separator = '.') {
    this.#separator = separator;
  }

  of(first: string, second: string): string {
    if (first !== this.#lastFirst) {
      this.#lastFirst = first;
      this.#lastBySecond = this.#byFirst.get(first);
    }
    return this.#lastBySecond?.get(second) ?? this.#add(first, second);
  }

  #add(first: string, second: string): string {
    const joined = first + this.#separator + second;
    if (joined.length > LONGEST_NAME) return joined;
    if (++this.#size > MAX_JOINED) {
      this.#byFirst = new Map();
      this.#size = 1;
    }
    let bySecond = this.#byFirst.get(first);
    if (!bySecond) this.#byFirst.set(first, (bySecond = new Map()));
    bySecond.set(second, joined);
    this.#lastBySecond = bySecond;
    return joined;
  }
}
