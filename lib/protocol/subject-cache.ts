import { fromUtf8 } from './utf8.js';

const SLOT_BITS = 16;
const LONGEST = 128;

let hashes: Int32Array | undefined;
let subjects: string[];

/**
 * The subject in a byte range. Making a string costs more than the rest of a small message, so subjects that
 * come again are kept: at most 65,536 of up to 128 bytes, for all clients together. One is kept only when it
 * is seen twice, so reply inboxes, which never repeat, push nothing out.
 */
export function subjectOf(bytes: Uint8Array, start: number, end: number, hash: number): string {
  if (!hashes) {
    hashes = new Int32Array(1 << SLOT_BITS);
    subjects = new Array<string>(1 << SLOT_BITS).fill('');
  }
  const slot = Math.imul(hash, 0x9e3779b1) >>> (32 - SLOT_BITS);
  const length = end - start;
  const known = subjects[slot];
  if (known.length === length) {
    let same = 0;
    while (same < length && known.charCodeAt(same) === bytes[start + same]) same++;
    if (same === length) return known;
  }
  const subject = fromUtf8(bytes, start, end);
  if (hashes[slot] === hash && subject.length === length && length <= LONGEST) subjects[slot] = subject;
  hashes[slot] = hash;
  return subject;
}
