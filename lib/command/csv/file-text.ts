import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { InputError, quote } from '../input-error.js';
import type { Notes } from '../notes.js';

const MAX_BYTES = 256 * 2 ** 20;
const SAMPLE_BYTES = 2 ** 20;
const PIECE_BYTES = 2 ** 20;
/** In bytes that are written as Latin-1: a UTF-8 sequence of two, three or four, or else one beyond ASCII. */
const SEQUENCE_OR_STRAY = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|([\x80-\xff])/g;
const FAULTS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'reading it is not permitted',
};

/** A pipe has no size, so it is read up to the limit. */
async function readPipe(path: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of createReadStream(path, { end: MAX_BYTES })) chunks.push(chunk);
  return Buffer.concat(chunks);
}

async function readBytes(path: string): Promise<Buffer> {
  try {
    const found = await stat(path);
    if (found.size <= MAX_BYTES) {
      const bytes = await (found.isFile() ? readFile(path) : readPipe(path));
      if (bytes.length <= MAX_BYTES) return bytes;
    }
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new InputError(`${path} cannot be read: ${FAULTS[code] ?? message}.`);
  }
  throw new InputError(`${path} is over the limit of 256 MiB. Split it.`);
}

/** The encoding that the bytes show by a mark, by the zeros of UTF-16, or by being valid UTF-8. */
function shownEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (/^(504b0304|d0cf11e0|1f8b)/.test(start))
    throw new InputError('This is a workbook or an archive. Save it as CSV.');
  if (/^(fffe0000|0000feff)/.test(start)) throw new InputError('This file is in UTF-32. Save it as UTF-8.');
  if (/^(fffe|feff)/.test(start)) return start.startsWith('fffe') ? 'utf-16le' : 'utf-16be';
  const head = bytes.subarray(0, 1000);
  const zeros = (parity: number) => head.filter((byte, at) => !byte && at % 2 === parity).length;
  if (zeros(0) + zeros(1) > head.length / 8) return zeros(1) > zeros(0) ? 'utf-16le' : 'utf-16be';
  return isUtf8(bytes) ? 'utf-8' : undefined;
}

/** Text in another encoding has few sequences that happen to be valid UTF-8. */
function isDamagedUtf8(bytes: Buffer): boolean {
  const beyondAscii = bytes.toString('utf8', 0, SAMPLE_BYTES).replace(/\p{ASCII}+/gu, '');
  const valid = beyondAscii.replaceAll('\ufffd', '').length;
  return valid > 3 * (beyondAscii.length - valid);
}

function withStrayBytesAsLatin1(bytes: Buffer): Buffer {
  const mended = (sequence: string, stray?: string) => (stray ? Buffer.from(stray).toString('latin1') : sequence);
  return Buffer.from(bytes.toString('latin1').replace(SEQUENCE_OR_STRAY, mended), 'latin1');
}

/** In pieces, since the text as one string might not fit in the heap. */
function asUtf8(bytes: Buffer, encoding: string): Buffer {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const pieces: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    // Unless it is streaming, Node 20 also takes Windows-1252 for Latin-1, which lacks the euro sign and the dashes.
    pieces.push(Buffer.from(decoder.decode(bytes.subarray(at, at + PIECE_BYTES), { stream: true })));
  }
  return Buffer.concat([...pieces, Buffer.from(decoder.decode())]);
}

function withoutMark(utf8: Buffer): Buffer {
  while (utf8.toString('hex', 0, 3) === 'efbbbf') utf8 = utf8.subarray(3);
  return utf8;
}

/** A file's text, as UTF-8 without a byte-order mark. */
export async function readText(path: string, encoding: string | undefined, notes: Notes): Promise<Buffer> {
  const bytes = await readBytes(path);
  const known = encoding ?? shownEncoding(bytes);
  if (!known && isDamagedUtf8(bytes)) {
    notes.say('The file is UTF-8 but for some bytes, which are read as Latin-1. --encoding names another encoding.');
    return withoutMark(withStrayBytesAsLatin1(bytes));
  }
  if (!known) notes.say('The file is not UTF-8, so it is read as Windows-1252. --encoding names another.');
  const name = known ?? 'windows-1252';
  if (name === 'utf-8' && isUtf8(bytes)) return withoutMark(bytes);
  try {
    return withoutMark(asUtf8(bytes, name));
  } catch (error) {
    if (error instanceof RangeError)
      throw new InputError(`--encoding ${quote(name)} is unknown. Try windows-1250 or gbk.`);
    throw new InputError(`The file is not valid ${name}. --encoding names the right one.`);
  }
}
