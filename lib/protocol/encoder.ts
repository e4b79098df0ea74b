import { checkLineLength, checkSubject, type SubjectRule } from './subjects.js';
import { fromUtf8, toUtf8 } from './utf8.js';

export const PING = 'PING\r\n';
export const PONG = 'PONG\r\n';

// The bytes that a publish is written with.
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const DOT = 0x2e;
const ZERO = 0x30;
const LETTER_B = 0x42;
const LETTER_H = 0x48;
const LETTER_P = 0x50;
const LETTER_U = 0x55;

/** UTF-8 takes at most this many bytes for one unit of a string. */
const BYTES_PER_UNIT = 3;
/** Enough for `HPUB`, two sizes, the spaces and both line ends. */
const FRAMING_BYTES = 40;

export const connectLine = (fields: object): string => `CONNECT ${JSON.stringify(fields)}\r\n`;
export const subLine = (sid: number, subject: string, queue?: string): string =>
  `SUB ${subject} ${queue ? `${queue} ` : ''}${sid}\r\n`;
export const unsubLine = (sid: number, max?: number): string => `UNSUB ${sid}${max ? ` ${max}` : ''}\r\n`;

/** Room that is enough for a PUB or HPUB, apart from its headers and payload. Throws for a line that is too long. */
export function publishOverhead(subject: string, reply: string | undefined): number {
  if (typeof subject !== 'string') checkSubject(subject, 'literal');
  if (reply !== undefined && typeof reply !== 'string') checkSubject(reply, 'literal', 'reply subject');
  checkLineLength(subject, reply);
  return (subject.length + (reply === undefined ? 0 : reply.length)) * BYTES_PER_UNIT + FRAMING_BYTES;
}

// Every publish passes through the next three functions, in this order, so they write straight into the outbox's
// buffer. Each starts at `position`, and returns where it ended.

/** Writes `PUB` or `HPUB`. */
export function writeOperation(buffer: Uint8Array, position: number, hasHeaders: boolean): number {
  if (hasHeaders) buffer[position++] = LETTER_H;
  buffer[position++] = LETTER_P;
  buffer[position++] = LETTER_U;
  buffer[position++] = LETTER_B;
  return position;
}

/** Writes the subject and the reply subject, and checks them on the way. Throws `BAD_SUBJECT`. */
export function writeSubjects(
  buffer: Uint8Array,
  position: number,
  subject: string,
  rule: SubjectRule,
  reply: string | undefined,
): number {
  position = writeSubject(buffer, position, subject, rule, 'subject');
  return reply === undefined ? position : writeSubject(buffer, position, reply, 'literal', 'reply subject');
}

/** Writes the sizes that end the line, and then the headers and the payload. */
export function writeBody(buffer: Uint8Array, position: number, headers: Uint8Array, payload: Uint8Array): number {
  if (headers.length) position = writeNumber(buffer, position, headers.length);
  position = writeNumber(buffer, position, headers.length + payload.length);
  buffer[position++] = CR;
  buffer[position++] = LF;
  if (headers.length) buffer.set(headers, position);
  position += headers.length;
  buffer.set(payload, position);
  position += payload.length;
  buffer[position++] = CR;
  buffer[position++] = LF;
  return position;
}

/** Has a 1 at each code of printable ASCII that is no wildcard. One look costs less than the comparisons. */
const PLAIN_IN_SUBJECT = /* @__PURE__ */ Uint8Array.from({ length: 128 }, (_, code) =>
  /[^!-~]|[*>]/.test(String.fromCharCode(code)) ? 0 : 1,
);

/** A plain subject needs no more than this loop. Anything else goes to the full check. */
function writeSubject(buffer: Uint8Array, position: number, subject: string, rule: SubjectRule, role: string): number {
  buffer[position++] = SPACE;
  // Starting after a dot makes a leading dot, and the empty subject, look like an empty token.
  let previous = DOT;
  let index = 0;
  for (; index < subject.length; index++) {
    const code = subject.charCodeAt(index);
    if (PLAIN_IN_SUBJECT[code] !== 1 || (code === DOT && previous === DOT)) break;
    buffer[position + index] = code;
    previous = code;
  }
  if (index === subject.length && previous !== DOT) return position + index;
  checkSubject(subject, rule, role);
  const bytes = toUtf8(subject);
  buffer.set(bytes, position);
  return position + bytes.length;
}

/** Writes a space and then `value`, from its last digit backwards. */
function writeNumber(buffer: Uint8Array, position: number, value: number): number {
  buffer[position] = SPACE;
  let end = position + 2;
  for (let rest = value; rest > 9; rest = (rest / 10) | 0) end++;
  for (let at = end - 1; at > position; at--) {
    buffer[at] = ZERO + (value % 10);
    value = (value / 10) | 0;
  }
  return end;
}

/** A frame that this module wrote. `size` is that of a publish's headers and payload, and -1 for other frames. */
export interface WrittenFrame {
  line: string;
  size: number;
  bytes: Uint8Array;
}

/** Reads our own frames back, for the rare times that the outbox must be sorted through or traced. */
export function* writtenFrames(bytes: Uint8Array): Generator<WrittenFrame> {
  for (let start = 0; start < bytes.length;) {
    const lineEnd = bytes.indexOf(LF, start) + 1 || bytes.length;
    const line = fromUtf8(bytes, start, lineEnd - 2);
    const size = /^H?PUB /.test(line) ? Number(line.slice(line.lastIndexOf(' '))) : -1;
    const end = size < 0 ? lineEnd : lineEnd + size + 2;
    yield { line, size, bytes: bytes.subarray(start, end) };
    start = end;
  }
}
