/** The most that is in flight at once, unless one chunk is larger. */
const MOST_BYTES = 2 * 1024 * 1024;
const MOST_CHUNKS = 256;

/**
 * How many chunks may be in flight. It starts at one, doubles with each round trip while acks are prompt, and halves
 * at each late one. So a link on which one chunk is not prompt never carries two.
 */
export class ChunkWindow {
  size = 1;
  /** Whether each chunk is sent to lie directly behind the one before it in the stream. Only then can there be several. */
  isChained = false;
  readonly mayChain: boolean;
  readonly #most: number;
  readonly #prompt: number;
  /** The chunks in a row with no other write between them, and how many of those start a chain. */
  #undisturbed = 0;
  #needed = 1;

  /** An ack within a tenth of `timeout` is prompt. */
  constructor(chunkSize: number, timeout: number, mayChain: boolean) {
    this.mayChain = mayChain;
    this.#most = mayChain ? Math.min(MOST_CHUNKS, Math.floor(MOST_BYTES / chunkSize)) : 1;
    this.#prompt = timeout / 10;
  }

  acked(delay: number, isUndisturbed: boolean): void {
    this.#undisturbed = isUndisturbed ? this.#undisturbed + 1 : 0;
    if (delay > this.#prompt) this.size = Math.ceil(this.size / 2);
    else if (this.size < this.#most && this.#undisturbed >= this.#needed) this.size++;
    if (this.size > 1) this.isChained = true;
  }

  /** What was in flight is sent in vain when a chain breaks, so each break puts the next chain off for longer. */
  breakChain(): void {
    this.size = 1;
    this.isChained = false;
    this.#undisturbed = 0;
    this.#needed *= 4;
  }
}
