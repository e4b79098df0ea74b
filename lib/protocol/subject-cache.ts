// Making a string costs more than the rest of a small message, so the strings of recent subjects are kept. This is a
// hash table without chains: a slot points at one subject's bytes in `store`, and they are compared before it is used.
import { fromUtf8 } from './utf8.js';

const SLOT_BITS = 16;
const LONGEST = 128;
/** So many subjects are kept at first sight. */
const FIRST_SIGHT_LIMIT = 4096;
/** The most 32-bit words in the store, past which the cache starts again. */
const STORE_SIZE = 1 << 19;

/** Two numbers a slot: the hash that it last saw, and where its subject is in `store`. */
let slots: Int32Array | undefined;
/** For each subject: its place in `subjects`, its length in bytes, and those bytes, four at a time from the end. */
let store: Int32Array;
let stored: number;
let subjects: string[];

/**
 * The subject in a byte range, which at least three bytes precede. Subjects of up to 128 bytes are kept, in 2 MiB for
 * all clients together. Once many have been seen, one is kept only when it comes twice, so reply inboxes, which never
 * repeat, push nothing out.
 */
export function subjectOf(bytes: Uint8Array, words: DataView, start: number, end: number, hash: number): string {
  if (!slots || stored > STORE_SIZE - LONGEST) {
    slots = new Int32Array(2 << SLOT_BITS);
    store = new Int32Array(STORE_SIZE);
    stored = 0;
    subjects = [];
  }
  const slot = 2 * (Math.imul(hash, 0x9e3779b1) >>> (32 - SLOT_BITS));
  const known = store;
  const entry = slots[slot + 1];
  if (known[entry + 1] === end - start) {
    let at = end;
    for (let index = entry + 2; at > start && known[index] === words.getInt32(at - 4, true); index++) at -= 4;
    if (at <= start) return subjects[known[entry]];
  }
  const subject = fromUtf8(bytes, start, end);
  if ((slots[slot] === hash || (!entry && subjects.length < FIRST_SIGHT_LIMIT)) && end - start <= LONGEST) {
    slots[slot + 1] = stored;
    known[stored++] = subjects.push(subject) - 1;
    known[stored++] = end - start;
    for (let at = end; at > start; at -= 4) known[stored++] = words.getInt32(at - 4, true);
  }
  slots[slot] = hash;
  return subject;
}
