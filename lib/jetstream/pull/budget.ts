// The bytes that all pulls of a client may have in flight at once.
//
// Whatever is pulled queues ahead of every reply and heartbeat, so the budget is what the link carries in `QUEUE_TIME`.
// It starts small, and each pull that ends corrects it by the rate that was seen meanwhile.
//
// A pull of a consumer with a backlog claims half of what is free, and waits its turn when nothing is. Any other pull
// may stay open for long with nothing in flight, so it claims nothing, never waits, and asks for a small share.
//
// A claim can be idle too: the server may hold its messages back for `max_ack_pending`, or be gone. So one small pull
// may always exceed the budget. When a pull ends, the link has delivered what older ones had to give, and their claims lapse.
import type { Clock } from '../../engine/clock.js';
import { FIRST_SIZE, QUEUE_TIME, resize } from '../link-rate.js';

const KIB = 1024;
const MIB = 1024 * KIB;
const SMALLEST_PULL = 4 * KIB;
export const LARGEST_PULL = 8 * MIB;
/** The server mixes the answers to pulls that leave within these milliseconds. */
const MIXING_TIME = 50;

/** One open pull, as the budget knows it. */
export interface Claim {
  readonly bytes: number;
  readonly openedAt: number;
  readonly arrivedBefore: number;
  /** Whether it was made when nothing was free. */
  readonly isExtra: boolean;
}

export class Budget {
  /** The bytes of all messages that pulls have delivered. */
  arrived = 0;
  /** How many consumers are being pulled from. */
  pullers = 0;
  /** Called in turn when a claim ends. Each is removed first, and adds itself again if it still has to wait. */
  readonly waiting = new Set<() => void>();

  readonly #clock: Clock;
  readonly #claims = new Set<Claim>();
  #size = FIRST_SIZE;
  #claimed = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Milliseconds that what is in flight may take to arrive. */
  get delay(): number {
    return (this.#claimed / this.#size) * QUEUE_TIME;
  }

  /** Forgets the rate, when there is a new link. */
  reset(): void {
    this.#size = FIRST_SIZE;
  }

  /** The bytes that a pull should ask for now. */
  share(hasBacklog: boolean): number {
    const free = hasBacklog ? this.#size - this.#claimed : this.#size / this.pullers;
    return Math.floor(Math.min(Math.max(free / 2, SMALLEST_PULL), LARGEST_PULL));
  }

  allows(bytes: number): boolean {
    if (!bytes || this.#claimed < this.#size) return true;
    return bytes <= this.#size / 2 && ![...this.#claims].some((claim) => claim.isExtra);
  }

  /** Begins to measure a pull. One without a backlog claims 0 bytes. */
  claim(bytes: number): Claim {
    const isExtra = this.#claimed >= this.#size;
    const claim = { bytes, openedAt: this.#clock.now(), arrivedBefore: this.arrived, isExtra };
    if (bytes) this.#claims.add(claim);
    this.#claimed += bytes;
    return claim;
  }

  /** Ends a claim. `delivered` says that its pull has had its last message. */
  release(claim: Claim, delivered: boolean): void {
    const elapsed = this.#clock.now() - claim.openedAt;
    this.#size = resize(this.#size, this.arrived - claim.arrivedBefore, elapsed, claim.bytes > 0);
    for (const other of this.#claims) {
      const hasLapsed = delivered && other.openedAt < claim.openedAt - MIXING_TIME;
      if (other !== claim && !hasLapsed) continue;
      this.#claims.delete(other);
      this.#claimed -= other.bytes;
    }
    for (const retry of [...this.waiting]) if (this.waiting.delete(retry)) retry();
  }
}
