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
  /** Whether `bytes` was made for this message alone. */
  owned: boolean;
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
const PAYLOADS_PER_BLOCK = 4;

/** The block that payloads of each size, by its power of two, are copied into, and how much of it is taken. */
const blocks: { memory: ArrayBuffer; taken: number }[] = [];

/**
 * The payload apart from the chunk that it came in, which a message that waits must not pin.
 * From 64 bytes to 4 KiB a buffer costs more than all the rest of a message, so four of a like size share one.
 */
export function payloadOf({ bytes, start, end, owned }: MessageFrame): Uint8Array {
  const size = end - start;
  if (owned) return bytes.subarray(start, end);
  if (size <= TINY_PAYLOAD) {
    const copy = new Uint8Array(size);
    for (let index = 0; index < size; index++) copy[index] = bytes[start + index];
    return copy;
  }
  if (size > LARGE_PAYLOAD) return new Uint8Array(bytes.subarray(start, end));
  const power = 32 - Math.clz32(size - 1);
  let block = blocks[power];
  if (!block || block.taken >= block.memory.byteLength) {
    block = { memory: new ArrayBuffer(PAYLOADS_PER_BLOCK << power), taken: 0 };
    blocks[power] = block;
  }
  const copy = new Uint8Array(block.memory, block.taken, size);
  block.taken += 1 << power;
  copy.set(bytes.subarray(start, end));
  return copy;
}
