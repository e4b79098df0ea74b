// Bytes in, frames out, however the network has cut the bytes.
//
// The parser expects either a line or, after a MSG or HMSG line, the body that it announced. What lies whole in a chunk
// is read in place. What a chunk ends in the middle of is gathered in a buffer, and read from there by the same code.
//
// - It keeps no reference to a chunk, so a link may reuse its buffer.
// - One frame object serves every message, and is valid only while the handler runs.
// - Every message passes here, so MSG lines are read without making a string. Other lines go to `control-line.ts`.
// - The protocol has no way to find the next frame after a corrupt one. After `PROTOCOL`, the parser is of no more use.
import { checkOperation, corrupt, readControlLine } from './control-line.js';
import type { FrameHandler, MessageFrame } from './frames.js';
import { ReceivedHeaders } from './headers.js';
import { subjectOf } from './subject-cache.js';
import { fromUtf8, NO_BYTES } from './utf8.js';

/** The longest line that a server may send, with its CRLF. */
export const MAX_LINE = 64 * 1024;

const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const ZERO = 0x30;
const LETTER_G = 0x67;
const LETTER_H = 0x68;
const LETTER_M = 0x6d;
const LETTER_S = 0x73;
/** Setting this bit turns a letter into lower case. */
const LOWER_CASE = 0x20;
/** The start of a line that tells its operation, such as `HMSG `. */
const OPERATION_LENGTH = 5;
/** A smaller buffer costs less to make than to keep. */
const LEAST_SPARE = 16 * 1024;
const INCOMPLETE = -1;
/** The golden ratio in 32 bits, which spreads like subjects apart. */
const HASH_MULTIPLIER = 0x9e3779b1;

/** Reads what one server sends. */
export class Parser {
  /** The largest message to accept, headers included. */
  maxMessage = 16 * 1024 * 1024;

  readonly #handler: FrameHandler;
  readonly #frame: MessageFrame = {
    sid: 0,
    subject: '',
    reply: undefined,
    headers: undefined,
    bytes: NO_BYTES,
    start: 0,
    end: 0,
    owned: false,
    kept: false,
    wireSize: 0,
    text: '',
    textStart: 0,
  };
  #headerSize = 0;
  /** The bytes that the last line announced, or -1 if it announced none. */
  #bodySize = -1;
  /** A line or a body that a chunk ended in, and how much of it is there. */
  #partLine = NO_BYTES;
  #partBody: Uint8Array | undefined;
  #filled = 0;
  /** The last gathered body, if nobody has kept it. The chunks of an object all have one size, and so reuse it. */
  #spareBody: WeakRef<Uint8Array> | undefined;

  constructor(handler: FrameHandler) {
    this.#handler = handler;
  }

  push(chunk: Uint8Array): void {
    const length = chunk.length;
    const words = new DataView(chunk.buffer, chunk.byteOffset, length);
    let position = 0;
    while (position < length) {
      const size = this.#bodySize;
      if (size < 0) {
        const next = this.#filled
          ? INCOMPLETE
          : this.#readLine(chunk, words, position, Math.min(length, position + MAX_LINE));
        position = next === INCOMPLETE ? this.#gatherLine(chunk, position) : next;
      } else if (!this.#partBody && position + size + 2 <= length) {
        this.#deliver(chunk, position, false);
        position += size + 2;
      } else {
        position = this.#gatherBody(chunk, position);
      }
    }
    const frame = this.#frame;
    frame.bytes = NO_BYTES;
    frame.text = '';
    frame.textStart = 0;
  }

  /** Returns the position after the line that starts at `start`, if it ends before `limit`. */
  #readLine(bytes: Uint8Array, words: DataView, start: number, limit: number): number {
    if (limit - start < OPERATION_LENGTH) return INCOMPLETE;
    const hasHeaders = (bytes[start] | LOWER_CASE) === LETTER_H;
    const at = hasHeaders ? start + 1 : start;
    if (startsMessage(bytes, at)) return this.#readMessageLine(bytes, words, at + 'MSG '.length, limit, hasHeaders);
    const end = bytes.indexOf(LF, start);
    if (end < 0 || end >= limit) return INCOMPLETE;
    readControlLine(fromUtf8(bytes, start, end).trimEnd(), this.#handler);
    return end + 1;
  }

  #readMessageLine(bytes: Uint8Array, words: DataView, position: number, limit: number, hasHeaders: boolean): number {
    while (position < limit && isBlank(bytes[position])) position++;
    const subjectStart = position;
    // The subject is hashed for the subject cache as its end is looked for: four bytes at a time, then one by one.
    let hash = 0;
    for (; position + 4 <= limit; position += 4) {
      const word = words.getInt32(position, true);
      if (hasSpaceOrLess(word)) break;
      hash = Math.imul(hash ^ (hash >>> 15) ^ word, HASH_MULTIPLIER);
    }
    for (; position < limit && isWord(bytes[position]); position++) hash = (hash * 33 + bytes[position]) | 0;
    const subjectEnd = position;

    // The rest is: sid [reply] [header size] size. Each field is read as a number, which is -1 if it is none.
    let fields = 0;
    let sid = -1;
    let headerSize = -1;
    let size = -1;
    let replyStart = 0;
    let replyEnd = 0;
    for (; ; fields++) {
      while (position < limit && isBlank(bytes[position])) position++;
      if (position === limit) return INCOMPLETE;
      if (bytes[position] === LF) break;
      const start = position;
      headerSize = size;
      size = 0;
      for (; position < limit; position++) {
        const digit = bytes[position] - ZERO;
        if (digit < 0 || digit > 9) break;
        size = size * 10 + digit;
      }
      for (; position < limit && isWord(bytes[position]); position++) size = -1;
      if (fields === 0) sid = size;
      else if (fields === 1) {
        replyStart = start;
        replyEnd = position;
      }
    }

    const replies = fields - (hasHeaders ? 3 : 2);
    if (!hasHeaders) headerSize = 0;
    if (replies < 0 || replies > 1 || sid < 0 || headerSize < 0 || size < headerSize)
      throw corrupt('a malformed MSG line');
    if (size > this.maxMessage) throw corrupt(`a message of ${size} bytes, over the limit of ${this.maxMessage}`);

    const frame = this.#frame;
    frame.sid = sid;
    frame.subject = subjectOf(bytes, words, subjectStart, subjectEnd, hash);
    frame.reply = replies ? fromUtf8(bytes, replyStart, replyEnd) : undefined;
    frame.wireSize = subjectEnd - subjectStart + replies * (replyEnd - replyStart) + size;
    this.#headerSize = headerSize;
    this.#bodySize = size;
    return position + 1;
  }

  #deliver(bytes: Uint8Array, start: number, owned: boolean): void {
    const end = start + this.#bodySize;
    if (bytes[end] !== CR || bytes[end + 1] !== LF) throw corrupt('a message of the wrong size');
    const frame = this.#frame;
    frame.start = start + this.#headerSize;
    frame.headers = frame.start > start ? new ReceivedHeaders(fromUtf8(bytes, start, frame.start)) : undefined;
    frame.bytes = bytes;
    frame.end = end;
    frame.owned = owned;
    this.#bodySize = -1;
    this.#handler.message(frame);
  }

  #gatherLine(chunk: Uint8Array, start: number): number {
    const end = chunk.indexOf(LF, start) + 1 || chunk.length;
    const filled = this.#filled + end - start;
    const complete = chunk[end - 1] === LF;
    if (filled + (complete ? 0 : 1) > MAX_LINE) throw corrupt(`a line of over ${MAX_LINE} bytes`);
    if (!this.#partLine.length) this.#partLine = new Uint8Array(MAX_LINE);
    const line = this.#partLine;
    line.set(chunk.subarray(start, end), this.#filled);
    this.#filled = complete ? 0 : filled;
    if (!complete) checkOperation(fromUtf8(line, 0, Math.min(filled, OPERATION_LENGTH)));
    else if (this.#readLine(line, new DataView(line.buffer), 0, filled) === INCOMPLETE) {
      readControlLine(fromUtf8(line, 0, filled).trimEnd(), this.#handler);
    }
    return end;
  }

  #gatherBody(chunk: Uint8Array, start: number): number {
    const body = (this.#partBody ??= this.#roomFor(this.#bodySize + 2));
    const end = Math.min(chunk.length, start + body.length - this.#filled);
    body.set(chunk.subarray(start, end), this.#filled);
    this.#filled += end - start;
    if (this.#filled === body.length) {
      this.#partBody = undefined;
      this.#filled = 0;
      this.#frame.kept = false;
      this.#deliver(body, 0, true);
      if (!this.#frame.kept && body.length >= LEAST_SPARE) this.#spareBody = new WeakRef(body);
    }
    return end;
  }

  #roomFor(length: number): Uint8Array {
    const spare = this.#spareBody?.deref();
    this.#spareBody = undefined;
    return spare?.length === length ? spare : new Uint8Array(length);
  }
}

/** Whether `MSG` and a blank are at `at`, in either case. */
function startsMessage(bytes: Uint8Array, at: number): boolean {
  return (
    (bytes[at] | LOWER_CASE) === LETTER_M &&
    (bytes[at + 1] | LOWER_CASE) === LETTER_S &&
    (bytes[at + 2] | LOWER_CASE) === LETTER_G &&
    (bytes[at + 3] === SPACE || bytes[at + 3] === TAB)
  );
}

/** Tests four bytes at once. Taking `SPACE + 1` from each sets the top bit of one that was less, and had it clear. */
function hasSpaceOrLess(word: number): boolean {
  return ((word - 0x21212121) & ~word & 0x80808080) !== 0;
}

function isBlank(byte: number): boolean {
  return byte === SPACE || byte === CR || byte === TAB;
}

/** The server lets other control characters through in a subject. */
function isWord(byte: number): boolean {
  return byte > SPACE || (byte !== LF && !isBlank(byte));
}
