import type { MessageFrame } from '../protocol/frames.js';

/** Copies of one delivery are written together, so only a few other messages can come between them. */
const REMEMBERED = 256;

/** Whether a message comes from a JetStream consumer. Its subject is then the stored one, not the one that matched. */
export function isFromConsumer({ reply }: MessageFrame): boolean {
  return reply !== undefined && reply.startsWith('$JS.ACK.');
}

/** Tells the copies of a consumer's delivery apart by its ack subject, which no other delivery has. */
export class CopyFilter {
  /** The subscription that each recent delivery first came on, the oldest first. */
  readonly #recent = new Map<string, number>();

  isCopy({ subject, reply, sid }: MessageFrame): boolean {
    const key = `${subject} ${reply}`;
    const recent = this.#recent;
    if (!recent.has(key)) recent.set(key, sid);
    if (recent.size > REMEMBERED) recent.delete(recent.keys().next().value!);
    return recent.get(key) !== sid;
  }
}
