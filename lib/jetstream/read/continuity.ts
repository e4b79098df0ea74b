// Makes sure that a read continues in the stream that it began in, and not in a later one of the same name.
//
// The proof is a witness: a message that was seen, with the time at which it was stored. The stream's state settles
// it if the witness is the first or the last message. Otherwise the next consumer starts at the witness, and delivers
// it once more. That needs no further permission, and unlike STREAM.MSG.GET, whose base64 can exceed what a link
// between servers takes, it is safe for a message of any size.
import { NatsError } from '../../errors/nats-error.js';
import { nanosOf } from '../manage/get-message.js';
import type { StreamInfo } from '../manage/stream-types.js';

/** A stream's `created` cannot serve in place of this: that time changes with restarts and updates. */
export interface Witness {
  readonly seq: number;
  readonly stamp: string;
}

export function recreatedError(stream: string): NatsError {
  const message = `The stream ${stream} is not the one that was read: it was recreated, or lost its end. Read it from the start.`;
  return new NatsError('STREAM_RECREATED', message);
}

export class Continuity {
  witness: Witness | undefined;
  /** The witness that the present consumer has yet to pass. */
  awaited: Witness | undefined;
  /** The last witness that came again. One that takes longer than a consumer lasts must not be all that each reads. */
  reread: Witness | undefined;

  readonly #stream: string;
  /** The `created` of the stream when it last proved to be the same, and at the start of the present attempt. */
  #trusted: string | undefined;
  #created: string | undefined;
  /** Whether the stream's first message is younger than the witness, which tells only if the witness is gone. */
  #startsLater = false;

  constructor(stream: string, witness: Witness | undefined) {
    this.#stream = stream;
    this.witness = witness;
  }

  /**
   * Judges by the stream's state as far as that goes, and throws `STREAM_RECREATED`. If the next consumer should start
   * at the witness, and that lies before `next`, it is `awaited` afterwards.
   */
  begin(info: StreamInfo | undefined, next: number): void {
    const { witness, reread } = this;
    const state = info?.state;
    this.awaited = undefined;
    this.reread = undefined;
    this.#startsLater = false;
    this.#created = info?.created;
    if (!witness) {
      const stamp = state?.messages ? nanosOf(state.last_ts) : 0;
      if (stamp > 0) this.witness = { seq: state!.last_seq, stamp: String(stamp) };
    } else if (!state || (state.messages && state.first_seq <= witness.seq)) {
      const stamp = BigInt(witness.stamp);
      const isAt = (seq: number, time: string) => seq === witness.seq && nanosOf(time) === stamp;
      const isSettled = state && (isAt(state.first_seq, state.first_ts) || isAt(state.last_seq, state.last_ts));
      // A clock that was set back makes messages look younger too, so a stream that is not newly created is trusted.
      this.#startsLater = !!state && !isSettled && nanosOf(state.first_ts) > stamp && info.created !== this.#trusted;
      if (!isSettled && witness.seq < next && witness !== reread) this.awaited = witness;
      else if (this.#startsLater) throw recreatedError(this.#stream);
    }
    if (!this.awaited) this.#trusted = this.#created;
  }

  /** The consumer has come to `seq`, with a message if there is a `stamp`. Throws `STREAM_RECREATED`. */
  passed(seq: number, stamp?: string): void {
    const { awaited } = this;
    if (!awaited || seq < awaited.seq) return;
    const cameAgain = seq === awaited.seq && stamp !== undefined;
    if (cameAgain ? stamp !== awaited.stamp : this.#startsLater) throw recreatedError(this.#stream);
    this.awaited = undefined;
    this.#trusted = this.#created;
    if (cameAgain) this.reread = awaited;
  }
}
