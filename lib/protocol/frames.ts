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
}

export interface FrameHandler {
  message(frame: MessageFrame): void;
  info(info: ServerInfo): void;
  ping(): void;
  pong(): void;
  error(text: string): void;
}

/** The payload in memory of its own, so that a message that waits never pins the chunk that it came in. */
export function payloadOf({ bytes, start, end, owned }: MessageFrame): Uint8Array {
  if (owned) return bytes.subarray(start, end);
  const size = end - start;
  const copy = new Uint8Array(size);
  // For a few bytes, a loop costs less than the view that `set` needs.
  if (size > 48) copy.set(bytes.subarray(start, end));
  else for (let index = 0; index < size; index++) copy[index] = bytes[start + index];
  return copy;
}
