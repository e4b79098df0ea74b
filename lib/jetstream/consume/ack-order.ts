// Under ack_policy "all", an ack or a term also settles every older message. So it is held back while an older one
// is unfinished: in a handler, nak'ed, or delivered to an earlier link or process. It leaves once they all are finished.
//
// A message that is to come again may never do so: it may pass max_deliver, be removed, or go to another worker. The
// server sends what is due again before anything new. So when it sends a new message after that time, or
// is idle and not paused, the missing one is no longer waited for.

/** Stands for the messages that are pending on the server and were never seen here. It is older than all others. */
const UNSEEN = 0;
/** An ack beyond this many is forgotten: a later one covers its message, or that comes again. */
const MAX_HELD_BACK = 65_536;

export class AckOrder {
  /** For each unfinished sequence, the time by which it must have come again, or Infinity while the user has it. */
  readonly #unfinished = new Map<number, number>();
  readonly #heldBack = new Map<number, () => void>();
  #unseen = 0;

  /** Takes the server's count of pending messages. Those that are not known here come again by the time `due`. */
  expect(pending: number, due: number): void {
    this.#unfinished.delete(UNSEEN);
    this.#unseen = pending - this.#unfinished.size - this.#heldBack.size;
    if (this.#unseen > 0) this.#unfinished.set(UNSEEN, due);
  }

  /** Returns false for a message that is finished, and has only come again because its ack is held back. */
  delivered(seq: number, isRepeat: boolean): boolean {
    if (isRepeat && this.#heldBack.has(seq)) return false;
    if (isRepeat && !this.#unfinished.has(seq) && --this.#unseen === 0) this.#unfinished.delete(UNSEEN);
    this.#heldBack.delete(seq);
    this.#unfinished.set(seq, Infinity);
    return true;
  }

  failed(seq: number, due: number): void {
    this.#unfinished.set(seq, due);
  }

  /** Whether a message before `seq` was nak'ed or is in a handler. */
  waitsBefore(seq: number): boolean {
    return [...this.#unfinished.keys()].some((other) => other !== UNSEEN && other < seq);
  }

  /** Calls `send` once no older message is unfinished. Without `send`, a newer message's ack covers this one. */
  finished(seq: number, send?: () => void): void {
    this.#unfinished.delete(seq);
    if (!send) return;
    if (this.#heldBack.size < MAX_HELD_BACK) this.#heldBack.set(seq, send);
    this.#release();
  }

  isOverdue(now: number): boolean {
    return [...this.#unfinished.values()].some((due) => due < now);
  }

  /** The server has nothing to deliver again at the time `now`. */
  nothingDue(now: number): void {
    for (const [seq, due] of this.#unfinished) if (due < now) this.#unfinished.delete(seq);
    this.#release();
  }

  #release(): void {
    let oldest = Infinity;
    for (const seq of this.#unfinished.keys()) oldest = Math.min(oldest, seq);
    // The newest goes first. The server ignores an ack whose delivery came before one that it has had an ack for.
    const free = [...this.#heldBack].filter(([seq]) => seq < oldest).sort(([a], [b]) => b - a);
    for (const [seq, send] of free) {
      this.#heldBack.delete(seq);
      send();
    }
  }
}
