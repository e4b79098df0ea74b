// Whether a file's table fits. That is decided from its lines before any row is parsed, because Node ends a process
// that runs out of heap without a word that a user could act on.
import { getHeapStatistics } from 'node:v8';
import { InputError } from '../input-error.js';
import type { Layout } from './layout.js';

const MAX_CELLS = 50_000_000;
const MEBIBYTE = 2 ** 20;
/** Numbers are kept outside the heap. A row's time, line and place in the order are in it, and so is text. */
const HEAP_PER_ROW = 200;
/** The program itself, and the young generation, which counts towards the limit. */
const HEAP_RESERVE = 80 * MEBIBYTE;
const [LF, CR] = [0x0a, 0x0d];

/** The lines that have more than delimiters and spaces. */
function countLines(text: Buffer, delimiter: string): number {
  const blanks = Buffer.from(`${delimiter} `);
  let lines = 0;
  let isCounted = false;
  // An indexed loop is several times as quick as an iterator over a Buffer.
  for (let at = 0; at < text.length; at++) {
    const byte = text[at];
    if (byte === LF || byte === CR) {
      isCounted = false;
    } else if (!isCounted && byte !== blanks[0] && byte !== blanks[1]) {
      isCounted = true;
      lines++;
    }
  }
  return lines;
}

/** The most rows of data that the file can have. Throws an `InputError` if they are too many. */
export function checkSize(text: Buffer, { delimiter, head, header }: Layout): number {
  const rows = countLines(text, delimiter) - head.length;
  if (rows * header.length > MAX_CELLS) {
    throw new InputError(
      `The file has ${rows} rows of ${header.length} columns, which is over the limit of ${MAX_CELLS} cells. Split it.`,
    );
  }
  const rowsNeed = rows * HEAP_PER_ROW;
  if (rowsNeed > Math.max(getHeapStatistics().heap_size_limit - HEAP_RESERVE, MEBIBYTE)) {
    const size = Math.ceil((rowsNeed + HEAP_RESERVE) / MEBIBYTE);
    throw new InputError(
      `The file's ${rows} rows need more memory than Node allows here. Split it, or set ` +
        `NODE_OPTIONS=--max-old-space-size=${size}.`,
    );
  }
  return rows;
}
