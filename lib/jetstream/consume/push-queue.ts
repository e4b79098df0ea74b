import { NatsError } from '../../errors/nats-error.js';
import type { HeldMessage } from './consumer-message.js';

/**
 * What a push consumer has sent while its subscriber had no credit. A message that comes again takes the place of its
 * earlier copy. Sizes are those on the wire, as in the server's flow control.
 */
export class PushQueue<T> {
  readonly #entries = new Map<number, { message: HeldMessage<T>; size: number }>();
  #bytes = 0;

  constructor(
    readonly consumer: string,
    readonly maxBytes: number,
  ) {}

  /** Throws `SLOW_CONSUMER` if `maxBytes` wait already. */
  add(message: HeldMessage<T>, size: number): void {
    if (this.#bytes >= this.maxBytes) {
      const fix = 'Give it flow_control or a lower max_ack_pending, or raise maxBytes';
      throw new NatsError(
        'SLOW_CONSUMER',
        `The consumer ${this.consumer} has pushed ${this.#bytes} bytes ahead. ${fix}.`,
      );
    }
    this.#bytes += size - (this.#entries.get(message.seq)?.size ?? 0);
    this.#entries.set(message.seq, { message, size });
  }

  /** Hands out the oldest messages for as long as `hasRoom` says so. */
  flush(take: (message: HeldMessage<T>) => void, hasRoom = () => true): void {
    for (const [seq, { message, size }] of this.#entries) {
      if (!hasRoom()) return;
      this.#entries.delete(seq);
      this.#bytes -= size;
      take(message);
    }
  }

  /** Keeps the messages from their ack wait. */
  renew(): void {
    for (const { message } of this.#entries.values()) message.working();
  }
}
