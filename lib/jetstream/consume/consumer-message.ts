import { checkOption } from '../../errors/checks.js';
import { messageOf } from '../../errors/nats-error.js';
import type { MessageFrame } from '../../protocol/frames.js';
import type { Delivery } from '../ack-subject.js';
import type { Api } from '../api.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import { DeliveredMessage, type StreamMessage } from '../stream-message.js';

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
  /** Tells the server never to deliver it again. */
  term(): void;
  /** Restarts its ack wait. */
  working(): void;
}

/** What the messages of one `consume` share. */
export interface Ledger {
  readonly api: Api;
  /** Milliseconds, or Infinity where the consumer takes no acks. */
  ackWait: number;
  settled(message: HeldMessage<unknown>, acked: boolean): void;
}

/** Throws `BAD_OPTION` for anything but a message of `js.consume`. */
export function ledgerOf(message: object): Ledger {
  const ledger = HeldMessage.ledgerOf(message);
  checkOption(ledger, 'What acking() gets', 'a message of js.consume()', message);
  return ledger;
}

export class HeldMessage<T> extends DeliveredMessage<T> implements ConsumerMessage<T> {
  readonly #ledger: Ledger;
  readonly #reply: string;
  #verdict: string | undefined;

  constructor(frame: MessageFrame, delivery: Delivery, data: T, ledger: Ledger) {
    super(frame, delivery, data);
    this.#ledger = ledger;
    this.#reply = frame.reply!;
  }

  static ledgerOf(message: object): Ledger | undefined {
    return Object(message) === message && #ledger in message ? message.#ledger : undefined;
  }

  ack(): void {
    if (this.#settle('+ACK')) this.#send('+ACK');
  }

  ackConfirmed(): Promise<void> {
    const { api, ackWait } = this.#ledger;
    return new Promise((resolve, reject) => {
      this.#settle('+ACK');
      checkOption(this.#verdict === '+ACK', 'A message to ack', 'unsettled', this.#verdict);
      if (ackWait === Infinity) return resolve();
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
    if (this.#settle('-NAK')) this.#send(delay ? `-NAK {"delay":${Math.round(delay * NANOS_PER_MS)}}` : '-NAK');
  }

  term(): void {
    if (this.#settle('+TERM')) this.#send('+TERM');
  }

  working(): void {
    // One that waited in the outbox would say nothing true by the time it left.
    if (!this.#verdict && this.#ledger.api.connection.online) this.#send('+WPI');
  }

  #settle(verdict: string): boolean {
    if (this.#verdict) return false;
    this.#verdict = verdict;
    this.#ledger.settled(this, verdict === '+ACK');
    return true;
  }

  #send(text: string): void {
    if (this.#ledger.ackWait === Infinity) return;
    const { connection } = this.#ledger.api;
    try {
      connection.respond(this.#reply, text);
    } catch (error) {
      const message = `Message ${this.seq} could not be settled, and will come again. ${messageOf(error)}`;
      connection.emit({ type: 'handler-error', subject: this.subject, error, message });
    }
  }
}
