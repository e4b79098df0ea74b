// The library reads protobuf's wire format, and this is the only file that imports it. Making one of its readers costs
// more than reading a metric, so one serves a whole payload, and is pointed at each nested message in turn.
import { BinaryReader } from '@bufbuild/protobuf/wire';

/** A message within a payload. */
export interface Part {
  readonly reader: BinaryReader;
  readonly start: number;
  readonly end: number;
}

export function wholeOf(bytes: Uint8Array): Part {
  return { reader: new BinaryReader(bytes), start: 0, end: bytes.length };
}

/** Passes over the nested message at which the reader stands, and returns it. */
export function partAt(reader: BinaryReader): Part {
  const length = reader.uint32();
  const start = reader.pos;
  reader.pos += length;
  checkEnd(reader, reader.len);
  return { reader, start, end: reader.pos };
}

/** Calls `read` at each field of a message. A field that it leaves unread is passed over. */
export function readFields({ reader, start, end }: Part, read: (key: number, reader: BinaryReader) => void): void {
  const { pos: outerStart, len: outerEnd } = reader;
  point(reader, start, end);
  while (reader.pos < end) {
    const [number, wireType] = reader.tag();
    const valueStart = reader.pos;
    read(number * 8 + wireType, reader);
    if (reader.pos === valueStart) reader.skip(wireType, number);
  }
  checkEnd(reader, end);
  point(reader, outerStart, outerEnd);
}

function point(reader: { pos: number; len: number }, start: number, end: number): void {
  reader.pos = start;
  reader.len = end;
}

function checkEnd(reader: BinaryReader, end: number): void {
  if (reader.pos > end) throw new RangeError('a field runs past the end of its message');
}
