import type { MessageHeaders } from './headers.js';

/** What the server says of itself in INFO, under its own field names. */
export interface ServerInfo {
  readonly server_id: string;
  readonly server_name: string;
  readonly version: string;
  /** The most bytes in one message, headers included. */
  readonly max_payload: number;
  readonly headers?: boolean;
  readonly jetstream?: boolean;
  readonly cluster?: string;
  readonly domain?: string;
  readonly client_id?: number;
  readonly client_ip?: string;
  readonly auth_required?: boolean;
  readonly tls_required?: boolean;
  readonly tls_available?: boolean;
  readonly connect_urls?: readonly string[];
  /** Lame duck mode: the server is about to shut down. */
  readonly ldm?: boolean;
  readonly nonce?: string;
  readonly [field: string]: unknown;
}

/**
 * A MSG or HMSG. The parser reuses the object, and the transport may reuse `bytes`:
 * both are valid only during the call that hands them over. `payloadOf` gives bytes that last.
 */
export interface MessageFrame {
  sid: number;
  subject: string;
  reply: string | undefined;
  headers: MessageHeaders | undefined;
  bytes: Uint8Array;
  /** The payload's range in `bytes`. */
  start: number;
  end: number;
  /** Whether `bytes` holds this message alone. */
  owned: boolean;
  /** Set by `payloadOf` when it gives such bytes away, so that the parser does not use them again. */
  kept: boolean;
  /** Subject, reply, headers and payload, which is how JetStream counts a message. */
  wireSize: number;
  /** The stretch of the current chunk that `asciiPayload` has decoded, and where it starts. */
  text: string;
  textStart: number;
}

export interface FrameHandler {
  message(frame: MessageFrame): void;
  info(info: ServerInfo): void;
  ping(): void;
  pong(): void;
  error(text: string): void;
}

const TINY_PAYLOAD = 64;
const LARGE_PAYLOAD = 4096;
/** A payload keeps at most so many times its size alive. docs/guarantees.md promises that. */
const MAX_PINNED = 8;
/** Each payload starts at a multiple of this, so that a codec can lay a Float64Array over it. */
const ALIGNMENT = 8;

/** For each class of sizes, the block that its payloads are copied into, and how much of that is taken. */
const blocks: { memory: ArrayBuffer; taken: number }[] = [];

/**
 * The payload apart from the chunk that it came in, which a message that waits must not pin.
 * From 64 bytes to 4 KiB a buffer costs more than all the rest of a message, so about seven of a like size share one.
 */
export function payloadOf(frame: MessageFrame): Uint8Array {
  const { bytes, start, end } = frame;
  const size = end - start;
  if (frame.owned) {
    frame.kept = true;
    return bytes.subarray(start, end);
  }
  if (size <= TINY_PAYLOAD) {
    const copy = new Uint8Array(size);
    for (let index = 0; index < size; index++) copy[index] = bytes[start + index];
    return copy;
  }
  if (size > LARGE_PAYLOAD) return new Uint8Array(viewOf(frame));
  const copy = takeFromBlock(size);
  copy.set(viewOf(frame));
  return copy;
}

/** The payload where it arrived, and so valid only as long as the frame. On a Buffer, `subarray` costs more. */
export function viewOf({ bytes, start, end }: MessageFrame): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start);
}

/** Sizes are of one class if their three highest bits agree. The least of them sets the size of the block. */
function takeFromBlock(size: number): Uint8Array {
  const lowBits = 29 - Math.clz32(size);
  const highBits = size >> lowBits;
  const sizeClass = 4 * lowBits + highBits;
  let block = blocks[sizeClass];
  // A block that a user has transferred to a worker has no length any more, and so counts as full.
  if (!block || block.taken + size > block.memory.byteLength) {
    block = blocks[sizeClass] = { memory: new ArrayBuffer(MAX_PINNED * (highBits << lowBits)), taken: 0 };
  }
  const room = new Uint8Array(block.memory, block.taken, size);
  block.taken += Math.ceil(size / ALIGNMENT) * ALIGNMENT;
  return room;
}
