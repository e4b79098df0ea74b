import type { Witness } from './positions.js';
import type { Delivery } from './subscriptions.js';

/** How far a subscription that is not durable has got. The server forgets that with the registration. */
export class Place {
  /** The message with the highest sequence. */
  newest: Witness | undefined;
  readonly #unacked = new Set<number>();

  constructor(
    readonly maxInFlight: number,
    /** In a queue group, the sequences that this member does not see have gone to the others. */
    readonly isShared: boolean,
  ) {}

  /** The sequence from which a new subscription misses nothing. */
  get next(): number {
    let next = (this.newest?.seq ?? 0) + 1;
    for (const seq of this.#unacked) next = Math.min(next, seq);
    return next;
  }

  /** Whether a new subscription has sent a message that the subscriber acked in an earlier one. */
  isDone({ seq, redelivered }: Delivery): boolean {
    return !this.isShared && !redelivered && seq <= (this.newest?.seq ?? 0) && !this.#unacked.has(seq);
  }

  /** Notes a delivery, and returns it with an ack that is noted too. */
  track(delivery: Delivery): Delivery {
    const { seq, timeNanos } = delivery;
    const highest = this.newest?.seq ?? seq - 1;
    // Messages that were skipped were lost on the way.
    const from = this.isShared ? seq : Math.max(highest + 1, seq - this.maxInFlight);
    for (let skipped = from; skipped < seq; skipped++) this.#unacked.add(skipped);
    this.#unacked.add(seq);
    // The server has at most this many unacked. Older ones have fallen to retention, or gone to another member.
    for (const oldest of this.#unacked) {
      if (this.#unacked.size <= this.maxInFlight) break;
      this.#unacked.delete(oldest);
    }
    if (seq > highest) this.newest = { seq, timeNanos };
    const ack = () => {
      this.#unacked.delete(seq);
      delivery.ack();
    };
    return { ...delivery, redelivered: delivery.redelivered || (seq <= highest && !this.isShared), ack };
  }
}
