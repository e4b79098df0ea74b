import type { NatsError } from '../errors/nats-error.js';

/** Called once: with nothing on PONG, or with the reason that none will come. */
export type PongWaiter = (error?: NatsError) => void;

/** An upload has a PING after every so many bytes, so that PONGs show its progress whatever buffers lie between. */
export const PING_SPACING = 16 * 1024;

/**
 * The PINGs of one link. A server answers them in order, so each PONG confirms all that was written before its PING.
 * Positions count the bytes that were written to the link.
 */
export class Pings {
  written = 0;
  readonly #unanswered: { position: number; waiter: PongWaiter | undefined }[] = [];
  #confirmed = 0;
  #lastPing = 0;
  #lastPublish = 0;

  get isDue(): boolean {
    return this.written - this.#lastPing >= PING_SPACING;
  }

  /** The bytes that the server has to read before it can send the next PONG. */
  get bytesToNextPong(): number {
    return (this.#unanswered[0]?.position ?? this.written) - this.#confirmed;
  }

  get hasUnconfirmedPublish(): boolean {
    return this.#lastPublish > this.#confirmed;
  }

  wrote(bytes: number, hasPublish: boolean): void {
    this.written += bytes;
    if (hasPublish) this.#lastPublish = this.written;
  }

  sent(waiter?: PongWaiter): void {
    this.#lastPing = this.written;
    this.#unanswered.push({ position: this.written, waiter });
  }

  answered(): void {
    const ping = this.#unanswered.shift();
    if (!ping) return;
    this.#confirmed = ping.position;
    ping.waiter?.();
  }

  fail(error: NatsError): void {
    for (const { waiter } of this.#unanswered.splice(0)) waiter?.(error);
  }
}
