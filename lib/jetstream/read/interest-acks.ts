import { hasCode } from '../../errors/nats-error.js';
import type { Api } from '../api.js';

/**
 * Acks for an ordered read of an interest stream. That stream removes a message once it is acked, or without acks as
 * soon as it is sent, so a read without them loses whatever a dying link had in flight.
 */
export class InterestAcks {
  /** False once acks have proved to be denied or not imported. The read then does without. */
  areAllowed = true;

  readonly #api: Api;
  readonly #refused: () => void;
  #wereAnswered = false;
  /** The ack subject of the newest message that is not acked yet. */
  #due: string | undefined;

  constructor(api: Api, refused: () => void) {
    this.#api = api;
    this.#refused = refused;
  }

  /** One ack for each turn covers all messages before it. One that is lost only keeps them for longer. */
  add(subject: string): void {
    if (!this.#due) this.#api.connection.clock.soon(() => this.#send());
    this.#due = subject;
  }

  #send(): void {
    const { connection, timeout } = this.#api;
    const request = { subject: this.#due!, rule: 'any', payload: '', headers: '', timeout } as const;
    this.#due = undefined;
    try {
      connection.request(request, { reply: () => (this.#wereAnswered = true), fail: (error) => this.#failed(error) });
    } catch {
      // The client has closed, or its outbox is full.
    }
  }

  #failed(error: unknown): void {
    const isRefused = hasCode(error, 'PERMISSION_DENIED') || (!this.#wereAnswered && hasCode(error, 'NO_RESPONDERS'));
    if (!isRefused || !this.areAllowed) return;
    this.areAllowed = false;
    this.#refused();
  }
}
