// Reads every kind of source of `put` in one way, and only when the next piece is asked for.
import { checkOption } from '../errors/checks.js';
import { NatsError, show } from '../errors/nats-error.js';
import { toUtf8 } from '../protocol/utf8.js';
import type { BlobSource, ObjectSource, Piece, StreamSource } from './store-api.js';

const BLOB_SLICE = 1024 * 1024;

export interface Pieces {
  /** The next bytes, which are valid until the next call, or undefined at the end. */
  next(): Promise<Uint8Array | undefined>;
  /** Releases a source that was not read to its end. */
  close(): void;
}

interface RawPieces {
  next(): Promise<{ done?: boolean; value?: unknown }>;
  close?(): Promise<unknown>;
}

/** Read again, as by `retry()`, a stream gives only what is left of it. That must not be stored as the whole object. */
const usedUp = /* @__PURE__ */ new WeakSet<object>();

/** Throws `BAD_OPTION`. */
export function checkSource(source: ObjectSource): void {
  const isValid = isPiece(source) || isBlob(source) || isStream(source) || Symbol.asyncIterator in Object(source);
  checkOption(isValid, 'source', 'bytes, a string, a Blob, a ReadableStream or an async iterable', source);
}

/** It asks for the first piece at once, since a Node stream that fails with nobody listening ends the process. */
export function openSource(source: ObjectSource): Pieces {
  const raw = rawPieces(source);
  let first: ReturnType<RawPieces['next']> | undefined = Promise.resolve(raw.next());
  first.catch(() => {});
  /** The first half of a surrogate pair, with which the last piece of text ended. */
  let half = '';
  let isOver = false;

  return {
    async next() {
      if (isOver) return undefined;
      const asked = first ?? raw.next();
      first = undefined;
      const { done, value } = await asked;
      if (done) {
        isOver = true;
        return toUtf8(half);
      }
      if (!isPiece(value)) {
        throw new NatsError('ENCODE', `The source of an object must give bytes or strings, but gave ${show(value)}.`);
      }
      if (typeof value !== 'string') {
        if (half) throw new NatsError('ENCODE', 'The source of an object gave bytes in the middle of a character.');
        return bytesOf(value);
      }
      const text = half + value;
      half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
      return toUtf8(text.slice(0, text.length - half.length));
    },
    close() {
      // The put has failed or is cancelled already, so a failure to close the source is not reported.
      if (!isOver) raw.close?.().catch(() => {});
      isOver = true;
    },
  };
}

function rawPieces(source: ObjectSource): RawPieces {
  if (isPiece(source)) {
    const once = [source].values();
    return { next: async () => once.next() };
  }
  if (isBlob(source)) return slicesOf(source);
  if (isStream(source)) {
    useUp(source);
    const reader = source.getReader();
    return { next: () => reader.read(), close: () => reader.cancel() };
  }
  // A Node stream gives a new iterator each time, which cannot be ended while it waits for data.
  const { pipe, destroy } = source as { pipe?: unknown; destroy?: () => void };
  const isNodeStream = typeof pipe === 'function' && typeof destroy === 'function';
  if (isNodeStream) useUp(source);
  const iterator = source[Symbol.asyncIterator]();
  if (!isNodeStream) useUp(iterator);
  return {
    next: () => iterator.next(),
    close: async () => (isNodeStream ? destroy.call(source) : iterator.return?.()),
  };
}

function slicesOf(blob: BlobSource): RawPieces {
  let offset = 0;
  return {
    async next() {
      if (offset >= blob.size) return { done: true };
      const slice = blob.slice(offset, offset + BLOB_SLICE);
      offset += BLOB_SLICE;
      return { value: await slice.arrayBuffer() };
    },
  };
}

function useUp(stream: object): void {
  if (usedUp.has(stream)) {
    throw new NatsError('BAD_OPTION', 'An earlier put has read this source. Open it again for each try, in defer().');
  }
  usedUp.add(stream);
}

function bytesOf(piece: ArrayBufferView | ArrayBuffer): Uint8Array {
  if (!ArrayBuffer.isView(piece)) return new Uint8Array(piece);
  return new Uint8Array(piece.buffer, piece.byteOffset, piece.byteLength);
}

/** By its tag, an ArrayBuffer is also known if it comes from another frame. */
function isPiece(value: unknown): value is Piece {
  const isBuffer = Object.prototype.toString.call(value) === '[object ArrayBuffer]';
  return typeof value === 'string' || ArrayBuffer.isView(value) || isBuffer;
}

function isBlob(source: unknown): source is BlobSource {
  const { size, slice } = Object(source) as Partial<BlobSource>;
  return typeof size === 'number' && typeof slice === 'function';
}

function isStream(source: unknown): source is StreamSource {
  return typeof (Object(source) as Partial<StreamSource>).getReader === 'function';
}

/** Cuts pieces into chunks of `size` bytes, and a shorter last one. It fills again the chunks that are put in `spare`. */
export async function* chunksOf(pieces: Pieces, size: number, spare: Uint8Array[]): AsyncGenerator<Uint8Array, void> {
  let chunk: Uint8Array = new Uint8Array(size);
  let filled = 0;
  for (let piece = await pieces.next(); piece; piece = await pieces.next()) {
    for (let offset = 0; offset < piece.length;) {
      const part = piece.subarray(offset, offset + size - filled);
      chunk.set(part, filled);
      offset += part.length;
      filled += part.length;
      if (filled < size) continue;
      yield chunk;
      chunk = spare.pop() ?? new Uint8Array(size);
      filled = 0;
    }
  }
  if (filled) yield chunk.subarray(0, filled);
}
