import type { Subscription } from 'rxjs';
import type { Cancel } from '../../engine/clock.js';
import { MAX_DELAY } from '../../errors/checks.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import { atLeast } from '../../protocol/version.js';
import type { Api } from '../api.js';
import type { ConsumerInfo } from '../manage/consumer-types.js';
import { AckOrder } from './ack-order.js';
import type { HeldMessage, MessageOwner, Settlement } from './consumer-message.js';

export interface ConsumeLimits {
  readonly stream: string;
  readonly consumer: string;
  readonly maxInFlight: number;
  readonly maxBytes: number;
}

const DEFAULT_ACK_WAIT = 30e9;
/** Room for the server's timer and for the link, as a share of the ack wait. */
const REDELIVERY_MARGIN = 1.5;

/** The messages that one subscriber of `js.consume` has been given and has not settled. Each takes one credit. */
export class Unsettled implements MessageOwner {
  ackWait = Infinity;
  firstBackoff: number | undefined;
  takesReason = false;
  order: AckOrder | undefined;
  readonly inHandler = new WeakSet<object>();
  /** The length of their payloads. */
  bytes = 0;
  readonly #messages = new Set<HeldMessage<unknown>>();
  readonly #options: ConsumeLimits;
  readonly #life: Subscription;
  /** Milliseconds within which the server delivers an unsettled message again. */
  #redeliveryTime = 0;
  #maxDeliver = 0;
  #refilling = false;
  #cancelStall: Cancel | undefined;

  constructor(
    readonly api: Api,
    life: Subscription,
    options: ConsumeLimits,
    /** Called once in a turn in which credit has returned. */
    readonly refill: () => void,
  ) {
    this.#options = options;
    this.#life = life;
    life.add(() => this.#cancelStall?.());
  }

  /** Takes the consumer's settings, which may have changed since the last attempt. */
  configure(info: ConsumerInfo): void {
    const { config, num_ack_pending: pending } = info;
    // JetStream may run on another server than the connected one. Only from 2.10 does its answer have a `ts`.
    this.takesReason = 'ts' in info && atLeast(this.api.connection.info?.version, 2, 10, 4);
    const waits = [config.ack_wait ?? DEFAULT_ACK_WAIT, ...(config.backoff ?? [])];
    this.ackWait = config.ack_policy === 'none' ? Infinity : Math.min(...waits) / NANOS_PER_MS;
    this.#redeliveryTime = (Math.max(...waits) / NANOS_PER_MS) * REDELIVERY_MARGIN;
    this.firstBackoff = config.backoff?.length ? config.backoff[0] / NANOS_PER_MS : undefined;
    this.#maxDeliver = config.max_deliver ?? 0;
    if (config.ack_policy === 'all') (this.order ??= new AckOrder()).expect(pending, this.#dueAfter(0));
  }

  credit(): number {
    return this.bytes < this.#options.maxBytes ? this.#options.maxInFlight - this.#messages.size : 0;
  }

  add(message: HeldMessage<unknown>): void {
    this.#messages.add(message);
    this.bytes += message.size;
    this.#watchForStall();
  }

  settled(message: HeldMessage<unknown>, settlement: Settlement, delay: number): void {
    const { seq, deliveries } = message;
    // Settling a message also covers its earlier deliveries, and an ack under "all" covers every older message.
    const coversOlder = this.order && settlement === '+ACK';
    if (deliveries > 1 || coversOlder) {
      for (const other of this.#messages) {
        if (other === message) break;
        const isCovered = coversOlder && other.seq < seq && !this.inHandler.has(other);
        if (isCovered) this.order?.finished(other.seq);
        if (isCovered || other.seq === seq) this.#release(other);
      }
    }
    this.#release(message);
    if (settlement === '-NAK') this.order?.failed(seq, deliveries === this.#maxDeliver ? 0 : this.#dueAfter(delay));
    this.#cancelStall?.();
    this.#cancelStall = undefined;
    if (this.#refilling) return;
    this.#refilling = true;
    this.api.connection.clock.soon(() => {
      this.#refilling = false;
      this.refill();
      this.#watchForStall();
    });
  }

  #release(message: HeldMessage<unknown>): void {
    if (this.#messages.delete(message)) this.bytes -= message.size;
  }

  #dueAfter(delay: number): number {
    return this.api.connection.clock.now() + delay + this.#redeliveryTime;
  }

  #watchForStall(): void {
    if (this.credit() > 0 || this.#life.closed) return;
    const { connection } = this.api;
    const { stream, consumer } = this.#options;
    this.#cancelStall ??= connection.clock.after(Math.min(this.ackWait, MAX_DELAY), () => {
      const message = `The consumer ${stream}.${consumer} has settled none of its ${this.#messages.size} messages within the ack wait.`;
      connection.emit({ type: 'consumer-stalled', stream, consumer, message });
    });
  }
}
