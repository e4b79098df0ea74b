import { checkLineLength, checkSubject, type SubjectRule } from './subjects.js';
import { fromUtf8, toUtf8 } from './utf8.js';

export const PING = 'PING\r\n';
export const PONG = 'PONG\r\n';

export const connectLine = (fields: object): string => `CONNECT ${JSON.stringify(fields)}\r\n`;
export const subLine = (sid: number, subject: string, queue?: string): string =>
  `SUB ${subject} ${queue ? `${queue} ` : ''}${sid}\r\n`;
export const unsubLine = (sid: number, max?: number): string => `UNSUB ${sid}${max ? ` ${max}` : ''}\r\n`;

/** Room that is enough for a PUB or HPUB, apart from its headers and payload. Throws for a line that is too long. */
export function publishOverhead(subject: string, reply: string | undefined): number {
  if (typeof subject !== 'string') checkSubject(subject, 'literal');
  if (reply !== undefined && typeof reply !== 'string') checkSubject(reply, 'literal', 'reply subject');
  checkLineLength(subject, reply);
  return (subject.length + (reply === undefined ? 0 : reply.length)) * 3 + 40;
}

/**
 * Writes a PUB or HPUB at `position`, and returns its end. Throws `BAD_SUBJECT`.
 * Every publish passes here, so it goes straight into the write buffer, and checks the subject on the way.
 */
export function writePublish(
  buffer: Uint8Array,
  position: number,
  subject: string,
  rule: SubjectRule,
  reply: string | undefined,
  headers: Uint8Array,
  payload: Uint8Array,
): number {
  if (headers.length) buffer[position++] = 72;
  buffer[position++] = 80;
  buffer[position++] = 85;
  buffer[position++] = 66;
  position = writeSubject(buffer, position, subject, rule, 'subject');
  if (reply !== undefined) position = writeSubject(buffer, position, reply, 'literal', 'reply subject');
  if (headers.length) position = writeNumber(buffer, position, headers.length);
  position = writeNumber(buffer, position, headers.length + payload.length);
  buffer[position++] = 13;
  buffer[position++] = 10;
  if (headers.length) buffer.set(headers, position);
  position += headers.length;
  buffer.set(payload, position);
  position += payload.length;
  buffer[position++] = 13;
  buffer[position++] = 10;
  return position;
}

/** Plain ASCII needs no more than this loop. Anything else goes to the full check. */
function writeSubject(buffer: Uint8Array, position: number, subject: string, rule: SubjectRule, role: string): number {
  const DOT = 46;
  buffer[position++] = 32;
  let previous = DOT;
  for (let index = 0; index < subject.length; index++) {
    const code = subject.charCodeAt(index);
    if (code > 62 ? code > 126 : code < 33 || code === 42 || code === 62 || (code === DOT && previous === DOT)) {
      previous = DOT;
      break;
    }
    buffer[position + index] = previous = code;
  }
  if (previous !== DOT) return position + subject.length;
  checkSubject(subject, rule, role);
  const bytes = toUtf8(subject);
  buffer.set(bytes, position);
  return position + bytes.length;
}

function writeNumber(buffer: Uint8Array, position: number, value: number): number {
  buffer[position] = 32;
  let end = position + 2;
  for (let rest = value; rest > 9; rest = (rest / 10) | 0) end++;
  for (let at = end - 1; at > position; at--, value = (value / 10) | 0) buffer[at] = 48 + (value % 10);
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
    const lineEnd = bytes.indexOf(10, start) + 1 || bytes.length;
    const line = fromUtf8(bytes, start, lineEnd - 2);
    const size = /^H?PUB /.test(line) ? Number(line.slice(line.lastIndexOf(' '))) : -1;
    const end = size < 0 ? lineEnd : lineEnd + size + 2;
    yield { line, size, bytes: bytes.subarray(start, end) };
    start = end;
  }
}
