import { NatsError, show } from '../errors/nats-error.js';
import type { ServerInfo } from '../protocol/frames.js';

/**
 * What the server cannot take, and would cut the link for. Nothing is refused until a server has spoken.
 *
 * An INFO does not give `max_control_line`. When a server refuses a line, all that is known is that the longest one so
 * far is too long, so that becomes the limit. Else a subscription that is restored would cut each new link, for ever.
 */
export class ServerLimits {
  #maxPayload = Infinity;
  #takesHeaders = true;
  /** Lines are measured by the characters of their subject, and of their reply or queue name. */
  #refusedLine = Infinity;
  #longestLine = 0;

  /** Returns whether a limit has become tighter. */
  learn(info: ServerInfo): boolean {
    const maxPayload = info.max_payload >= 0 ? info.max_payload : Infinity;
    const tighter = maxPayload < this.#maxPayload || (this.#takesHeaders && !info.headers);
    this.#maxPayload = maxPayload;
    this.#takesHeaders = !!info.headers;
    return tighter;
  }

  /** The caller then checks all that may still be sent, which also recomputes the longest line. */
  learnLineRefused(): void {
    this.#refusedLine = this.#longestLine || this.#refusedLine;
    this.#longestLine = 0;
  }

  forgetLineRefused(): void {
    this.#refusedLine = Infinity;
  }

  /** Why a SUB or PUB with these two names cannot be sent. */
  lineFault(subject: string, other: string | undefined): NatsError | undefined {
    // A subject that is no string is refused later, with a better message.
    const length = subject?.length + (other?.length ?? 0);
    if (length >= this.#refusedLine) {
      const fault = "is over the server's max_control_line. Shorten it, or raise the limit and reconnect()";
      return new NatsError('BAD_SUBJECT', `The subject ${show(subject)} ${fault}.`);
    }
    if (length > this.#longestLine) this.#longestLine = length;
    return undefined;
  }

  /** Why a message cannot be sent. `size` includes its headers. */
  messageFault(subject: string, reply: string | undefined, size: number, hasHeaders: boolean): NatsError | undefined {
    // Every publish passes here, so the usual case is kept short enough for the compiler to inline.
    const isKnownLength = subject?.length + (reply?.length ?? 0) <= this.#longestLine;
    if (isKnownLength && size <= this.#maxPayload && (this.#takesHeaders || !hasHeaders)) return undefined;
    return this.#findFault(subject, reply, size, hasHeaders);
  }

  #findFault(subject: string, reply: string | undefined, size: number, hasHeaders: boolean): NatsError | undefined {
    if (size > this.#maxPayload) {
      const fault = `has ${size} bytes with its headers, over the server's max_payload of ${this.#maxPayload}`;
      return new NatsError('MAX_PAYLOAD', `The message to ${show(subject)} ${fault}. Split it, or raise the limit.`);
    }
    if (hasHeaders && !this.#takesHeaders) {
      const fault = 'has headers, and the server has no_header_support';
      return new NatsError('UNSUPPORTED', `The message to ${show(subject)} ${fault}.`);
    }
    return this.lineFault(subject, reply);
  }
}
