import { checkOperation, corrupt, readControlLine } from './control-line.js';
import type { FrameHandler, MessageFrame } from './frames.js';
import { ReceivedHeaders } from './headers.js';
import { subjectOf } from './subject-cache.js';
import { fromUtf8, NO_BYTES } from './utf8.js';

/** The longest line that a server may send, with its CRLF. */
export const MAX_LINE = 64 * 1024;

const CR = 13;
const LF = 10;
const SPACE = 32;
const TAB = 9;
const INCOMPLETE = -1;

/**
 * Bytes in, frames out, however the bytes are cut. It keeps no reference to a chunk. After it has thrown
 * `PROTOCOL` it is of no more use. Every message passes here, so MSG lines are read without making a string.
 */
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
    if (limit - start < 5) return INCOMPLETE;
    // Setting bit 5 folds the case: these are "h" and "msg".
    const hasHeaders = (bytes[start] | 32) === 104;
    const at = hasHeaders ? start + 1 : start;
    if ((bytes[at] | 32) === 109 && (bytes[at + 1] | 32) === 115 && (bytes[at + 2] | 32) === 103) {
      if (bytes[at + 3] === SPACE || bytes[at + 3] === TAB)
        return this.#readMessageLine(bytes, words, at + 4, limit, hasHeaders);
    }
    const end = bytes.indexOf(LF, start);
    if (end < 0 || end >= limit) return INCOMPLETE;
    readControlLine(fromUtf8(bytes, start, end).trimEnd(), this.#handler);
    return end + 1;
  }

  #readMessageLine(bytes: Uint8Array, words: DataView, position: number, limit: number, hasHeaders: boolean): number {
    while (position < limit && isBlank(bytes[position])) position++;
    const subjectStart = position;
    let hash = 0;
    // Four bytes at a time, up to one that is a space or less: only from such a byte does the subtraction borrow.
    for (; position + 4 <= limit; position += 4) {
      const word = words.getInt32(position, true);
      if ((word - 0x21212121) & ~word & 0x80808080) break;
      hash = Math.imul(hash ^ (hash >>> 15) ^ word, 0x9e3779b1);
    }
    for (let byte; position < limit && isWord((byte = bytes[position])); position++) hash = (hash * 33 + byte) | 0;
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
      for (let digit; position < limit && (digit = bytes[position] - 48) >= 0 && digit <= 9; position++) {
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
    if (bytes[end] !== CR || bytes[end + 1] !== LF) throw corrupt('a message that does not end where its size says');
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
    if (!complete) checkOperation(fromUtf8(line, 0, Math.min(filled, 5)));
    else if (this.#readLine(line, new DataView(line.buffer), 0, filled) === INCOMPLETE) {
      readControlLine(fromUtf8(line, 0, filled).trimEnd(), this.#handler);
    }
    return end;
  }

  #gatherBody(chunk: Uint8Array, start: number): number {
    const body = (this.#partBody ??= new Uint8Array(this.#bodySize + 2));
    const end = Math.min(chunk.length, start + body.length - this.#filled);
    body.set(chunk.subarray(start, end), this.#filled);
    this.#filled += end - start;
    if (this.#filled === body.length) {
      this.#partBody = undefined;
      this.#filled = 0;
      this.#deliver(body, 0, true);
    }
    return end;
  }
}

function isBlank(byte: number): boolean {
  return byte === SPACE || byte === CR || byte === TAB;
}

/** The server lets other control characters through in a subject. */
function isWord(byte: number): boolean {
  return byte > SPACE || (byte !== LF && !isBlank(byte));
}
