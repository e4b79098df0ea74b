// The encoder and the decoders are made on first use, so that the library can be imported where the platform has
// none, as under jsdom and Hermes, and so that a polyfill may load after it.
let encoder: TextEncoder | undefined;
let lenient: TextDecoder | undefined;
let strict: TextDecoder | undefined;
const SCRATCH_SIZE = 16 * 1024;

export const NO_BYTES: Uint8Array = /* @__PURE__ */ new Uint8Array(0);

export function toUtf8(text: string): Uint8Array {
  encoder ??= new TextEncoder();
  return encoder.encode(text);
}

/** The text of a byte range. Malformed sequences become U+FFFD. */
export function fromUtf8(bytes: Uint8Array, start = 0, end = bytes.length): string {
  // Chunks from Node's sockets have this method, which needs no view and takes half the time.
  const chunk = bytes as { utf8Slice?(start: number, end: number): string };
  if (chunk.utf8Slice) return chunk.utf8Slice(start, end);
  lenient ??= new TextDecoder('utf-8', { ignoreBOM: true });
  return lenient.decode(end - start === bytes.length ? bytes : bytes.subarray(start, end));
}

/** The text of a byte range. Throws for a malformed sequence. */
export function strictText(bytes: Uint8Array, start = 0, end = bytes.length): string {
  const decoded = fromUtf8(bytes, start, end);
  if (!decoded.includes('\ufffd')) return decoded;
  strict ??= new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  return strict.decode(bytes.subarray(start, end));
}

/**
 * An encoder whose result is valid until its next call. It serves text that is copied on at once,
 * where a new buffer for each would cost more than the rest of a publish.
 */
export function borrowingEncoder(): (text: string) => Uint8Array {
  let scratch: Uint8Array | undefined;
  return (text) => {
    // Some polyfills have no encodeInto.
    if (!encoder?.encodeInto || text.length * 3 > SCRATCH_SIZE) return toUtf8(text);
    scratch ??= new Uint8Array(SCRATCH_SIZE);
    return scratch.subarray(0, encoder.encodeInto(text, scratch).written);
  };
}
