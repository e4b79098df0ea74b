// The bytes that one `persistTo` may have in flight.
//
// Without this limit, a backlog on a slow link queues for longer than its timeout. Every message is then sent again
// behind the first copies, no ack ever comes in time, and the queue grows until a server cuts the link.
//
// Each pipe has a window of its own, so that one whose stream is out of reach holds up no other. Pipes that share a
// link each see only their part of its rate, and so together they still queue for about `QUEUE_TIME`.
import type { Clock } from '../../engine/clock.js';
import { shielded } from '../../engine/shielded.js';
import { FIRST_SIZE, resize } from '../link-rate.js';

/** A message, which asks for one turn at a time. */
export interface Sender {
  readonly bytes: number;
  readonly send: () => void;
}

export class SendWindow {
  readonly #clock: Clock;
  readonly #repeats = new Set<Sender>();
  readonly #firstTries = new Set<Sender>();
  readonly #sent = new Map<Sender, { time: number; arrivedBefore: number }>();
  #size = FIRST_SIZE;
  #inFlight = 0;
  /** The bytes of all messages that were acknowledged. */
  #arrived = 0;
  #isAdmitting = false;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Senders have their turns in order, and those that try again come first. */
  enter(sender: Sender, isRepeat: boolean): void {
    (isRepeat ? this.#repeats : this.#firstTries).add(sender);
    this.admit();
  }

  /** Ends a turn, and learns the link's rate from it. Call `admit` afterwards. */
  settle(sender: Sender, isAcknowledged: boolean): void {
    const turn = this.#sent.get(sender);
    if (!turn) return;
    if (isAcknowledged) this.#arrived += sender.bytes;
    this.#size = resize(this.#size, this.#arrived - turn.arrivedBefore, this.#clock.now() - turn.time, true);
    this.leave(sender);
  }

  /** Takes a sender out, whether it waits or has its turn. Nobody is admitted, as all leave when a link or a pipe ends. */
  leave(sender: Sender): void {
    this.#repeats.delete(sender);
    this.#firstTries.delete(sender);
    if (this.#sent.delete(sender)) this.#inFlight -= sender.bytes;
  }

  /** Gives turns while there is room. A message that is larger than the window goes alone. */
  admit(): void {
    // A try that fails at once returns to this loop, so a long queue does not deepen the stack.
    if (this.#isAdmitting) return;
    this.#isAdmitting = true;
    for (;;) {
      const queue = this.#repeats.size ? this.#repeats : this.#firstTries;
      const [sender] = queue;
      if (!sender || (this.#inFlight && this.#inFlight + sender.bytes > this.#size)) break;
      queue.delete(sender);
      this.#inFlight += sender.bytes;
      this.#sent.set(sender, { time: this.#clock.now(), arrivedBefore: this.#arrived });
      shielded(sender.send);
    }
    this.#isAdmitting = false;
  }
}
