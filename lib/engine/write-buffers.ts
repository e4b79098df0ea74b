const BUFFER_SIZE = 64 * 1024;
const MAX_LENT = 16;

/**
 * Takes back the buffers that a link has sent, since fresh memory costs more than filling it. They are never more
 * than the outbox once held, and are held weakly, so that a burst leaves nothing behind.
 */
export class WriteBuffers {
  #lent: ArrayBufferLike[] = [];
  #spare: WeakRef<ArrayBufferLike[]> | undefined;

  take(size: number): Uint8Array {
    const memory = this.#spare?.deref()?.pop();
    const fits = memory && memory.byteLength >= size;
    return new Uint8Array(fits ? memory : new ArrayBuffer(Math.ceil(size / BUFFER_SIZE) * BUFFER_SIZE));
  }

  /** Notes a write. A link that is never empty gives nothing back, so only its latest few are remembered. */
  lend({ buffer }: Uint8Array): void {
    if (buffer.byteLength < BUFFER_SIZE) return;
    this.#lent.push(buffer);
    if (this.#lent.length > MAX_LENT) this.#lent.shift();
  }

  /** The socket has written all that it was given, so those buffers can be filled again. */
  reclaim(): void {
    if (!this.#lent.length) return;
    const spare = this.#spare?.deref() ?? [];
    spare.push(...this.#lent);
    this.#spare = new WeakRef(spare);
    this.#lent = [];
  }

  /** A dead socket may still refer to its buffers, so those are let go. */
  abandon(): void {
    this.#lent = [];
  }
}
