import { payloadOf, viewOf, type MessageFrame } from '../../protocol/frames.js';

const BLOCK_SIZE = 16 * 1024;
const LARGE_PAYLOAD = 2048;

/**
 * Copies payloads one after another into large blocks, since a buffer costs more than the copy. `payloadOf` keeps its
 * blocks small, as a message that waits pins its block, but a job works through its messages in order and keeps none.
 * No block is used twice, so a message stays valid.
 */
export class PayloadBlocks {
  #memory = new ArrayBuffer(BLOCK_SIZE);
  #taken = 0;

  copy(frame: MessageFrame): Uint8Array {
    const size = frame.end - frame.start;
    if (size > LARGE_PAYLOAD) return payloadOf(frame);
    if (this.#taken + size > BLOCK_SIZE) {
      this.#memory = new ArrayBuffer(BLOCK_SIZE);
      this.#taken = 0;
    }
    const copy = new Uint8Array(this.#memory, this.#taken, size);
    // Each starts at a multiple of 8, so that a format can lay a Float64Array over it.
    this.#taken += (size + 7) & ~7;
    copy.set(viewOf(frame));
    return copy;
  }
}
