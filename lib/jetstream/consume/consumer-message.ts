import { checkOption } from '../../errors/checks.js';
import { messageOf, NatsError } from '../../errors/nats-error.js';
import type { MessageFrame } from '../../protocol/frames.js';
import type { Delivery } from '../ack-subject.js';
import type { Api } from '../api.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import { DeliveredMessage, type StreamMessage } from '../stream-message.js';
import type { AckOrder } from './ack-order.js';

/**
 * A message from `js.consume`. `ack`, `nak` and `term` settle it and return its credit; only the first counts.
 * They do not throw when they cannot be sent: `events$` says so, and the server delivers the message again.
 */
export interface ConsumerMessage<T = Uint8Array> extends StreamMessage<T> {
  ack(): void;
  /** Like `ack`, and resolves when the server has recorded it. After a rejection it may be called again. */
  ackConfirmed(): Promise<void>;
  /** Asks for another delivery, after `delay` milliseconds (default 0). */
  nak(delay?: number): void;
  /** Tells the server never to deliver it again. From nats-server 2.10.4, its advisory carries `reason`. */
  term(reason?: string): void;
  /** Restarts its ack wait. */
  working(): void;
}

/** Keeps a term under `max_payload`, whatever text it is given. */
const LONGEST_REASON = 1000;

export type Settlement = '+ACK' | '-NAK' | '+TERM';

/** The `consume` that a message came from, as the message sees it. */
export interface MessageOwner {
  readonly api: Api;
  /** Milliseconds, or Infinity where the consumer takes no acks. */
  ackWait: number;
  /** Milliseconds of the first step of the consumer's `backoff`, if it has one. */
  readonly firstBackoff: number | undefined;
  /** Whether the consumer's server reads a term with a reason. An older one ignores the whole term. */
  readonly takesReason: boolean;
  /** Set where the consumer's ack policy is "all". */
  readonly order: AckOrder | undefined;
  /** The messages that `acking` has taken. Each is settled by its own handler, never by a newer message's ack. */
  readonly inHandler: WeakSet<object>;
  settled(message: HeldMessage<unknown>, settlement: Settlement, delay: number): void;
}

/** Throws `BAD_OPTION` for anything but a message of `js.consume`. */
export function ownerOf(message: object): MessageOwner {
  const owner = HeldMessage.ownerOf(message);
  checkOption(owner, 'What acking() gets', 'a message of js.consume()', message);
  return owner;
}

export class HeldMessage<T> extends DeliveredMessage<T> implements ConsumerMessage<T> {
  readonly #owner: MessageOwner;
  readonly #reply: string;
  #settlement: Settlement | undefined;

  constructor(frame: MessageFrame, delivery: Delivery, data: T, owner: MessageOwner) {
    super(frame, delivery, data);
    this.#owner = owner;
    this.#reply = frame.reply!;
  }

  static ownerOf(message: object): MessageOwner | undefined {
    return Object(message) === message && #owner in message ? message.#owner : undefined;
  }

  ack(): void {
    this.#finish('+ACK');
  }

  ackConfirmed(): Promise<void> {
    const { api, ackWait, order } = this.#owner;
    return new Promise((resolve, reject) => {
      this.#settle('+ACK');
      checkOption(this.#settlement === '+ACK', 'A message to ack', 'unsettled', this.#settlement);
      if (ackWait === Infinity) return resolve();
      const mustWait = order?.waitsBefore(this.seq);
      order?.finished(this.seq, mustWait ? () => this.#send('+ACK') : undefined);
      if (mustWait) throw new NatsError('JETSTREAM', 'Under ack_policy "all", this ack waits for an older message.');
      const request = {
        subject: this.#reply,
        rule: 'any',
        payload: '+ACK',
        headers: '',
        timeout: api.timeout,
      } as const;
      api.connection.request(request, { reply: () => resolve(), fail: reject });
    });
  }

  nak(delay = 0): void {
    checkOption(delay >= 0 && delay < 9e12, 'delay', 'milliseconds', delay);
    if (this.#settle('-NAK', delay)) this.#send(delay ? `-NAK {"delay":${Math.round(delay * NANOS_PER_MS)}}` : '-NAK');
  }

  term(given: unknown = ''): void {
    // A handler may pass what it has caught. Refusing that would bring the message back.
    const reason = messageOf(given ?? '');
    const isSent = reason && this.#owner.takesReason;
    this.#finish('+TERM', isSent ? `+TERM ${reason.slice(0, LONGEST_REASON)}` : '+TERM');
  }

  working(): void {
    // One that waited in the outbox would say nothing true by the time it left.
    if (!this.#settlement && this.#owner.api.connection.online) this.#send('+WPI');
  }

  #finish(settlement: Settlement, text: string = settlement): void {
    if (!this.#settle(settlement)) return;
    const { order } = this.#owner;
    if (order) order.finished(this.seq, () => this.#send(text));
    else this.#send(text);
  }

  #settle(settlement: Settlement, delay = 0): boolean {
    if (this.#settlement) return false;
    this.#settlement = settlement;
    this.#owner.settled(this, settlement, delay);
    return true;
  }

  #send(text: string): void {
    if (this.#owner.ackWait === Infinity) return;
    const { connection } = this.#owner.api;
    try {
      connection.respond(this.#reply, text);
    } catch (error) {
      const message = `Message ${this.seq} could not be settled, and will come again. ${messageOf(error)}`;
      connection.emit({ type: 'handler-error', subject: this.subject, error, message });
    }
  }
}
