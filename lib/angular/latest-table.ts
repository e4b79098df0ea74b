import { signal, untracked, type WritableSignal } from '@angular/core';

/** The newest message on a subject. */
export interface LatestValue<T = Uint8Array> {
  readonly data: T;
  /** When it arrived, or for a message from `seed`, when it was stored. */
  readonly time: Date;
  /** Whether it is older than `maxHold`, or from before an outage and not yet renewed. */
  readonly stale: boolean;
}

/** Runs a task after a delay, and returns what cancels it. */
export type Timer = (delay: number, task: () => void) => () => void;

const FRAME = 17;

/** The newest value of each subject. Each has a signal of its own, and changes reach those once a frame. */
export class LatestTable<T> {
  readonly #values = new Map<string, LatestValue<T>>();
  /** When each value that is not stale will be, by this machine's clock. */
  readonly #expiries = new Map<string, number>();
  /** A signal for each subject that has been asked for, with or without a value. */
  readonly #cells = new Map<string, WritableSignal<LatestValue<T> | undefined>>();
  readonly #changed = new Set<string>();
  #cancelFrame: (() => void) | undefined;
  #expiry: { time: number; cancel(): void } | undefined;

  constructor(
    private readonly maxHold: number,
    private readonly maxSubjects: number,
    private readonly after: Timer,
  ) {}

  /** A reader depends on this subject alone. */
  get(subject: string): LatestValue<T> | undefined {
    let cell = this.#cells.get(subject);
    if (!cell) {
      cell = signal(this.#values.get(subject), { equal: () => false });
      this.#cells.set(subject, cell);
    }
    return cell();
  }

  /** Gives false, and keeps nothing, if the table is full. `skew` is how far our clock is ahead of that of `time`. */
  set(subject: string, data: T, time: Date, skew: number): boolean {
    if (this.#values.size >= this.maxSubjects && !this.#values.has(subject)) return false;
    const expiry = time.getTime() + skew + this.maxHold;
    const stale = expiry <= Date.now();
    this.#change(subject, { data, time, stale });
    if (stale) return true;
    this.#expiries.set(subject, expiry);
    this.#expireAt(expiry);
    return true;
  }

  markAllStale(): void {
    for (const [subject, value] of this.#values) {
      if (!value.stale) this.#change(subject, { ...value, stale: true });
    }
  }

  keepOnly(isWanted: (subject: string) => boolean): void {
    for (const subject of this.#values.keys()) {
      if (!isWanted(subject)) this.#change(subject, undefined);
    }
  }

  stop(): void {
    this.#cancelFrame?.();
    this.#expiry?.cancel();
  }

  #change(subject: string, value: LatestValue<T> | undefined): void {
    if (value) this.#values.set(subject, value);
    else this.#values.delete(subject);
    if (!value || value.stale) this.#expiries.delete(subject);
    if (!this.#cells.has(subject)) return;
    this.#changed.add(subject);
    this.#cancelFrame ??= this.after(FRAME, () => untracked(() => this.#show()));
  }

  #show(): void {
    this.#cancelFrame = undefined;
    for (const subject of this.#changed) this.#cells.get(subject)?.set(this.#values.get(subject));
    this.#changed.clear();
    if (this.#cells.size <= 2 * this.maxSubjects) return;
    // Rows come and go. The readers that are still there are woken, and ask again.
    for (const [subject, cell] of this.#cells) {
      if (this.#values.has(subject)) continue;
      this.#cells.delete(subject);
      cell.set(undefined);
    }
  }

  /** One timer serves all subjects. It is set for the value that grows stale first. */
  #expireAt(time: number): void {
    if (time >= (this.#expiry?.time ?? Infinity)) return;
    this.#expiry?.cancel();
    const delay = Math.min(Math.max(time - Date.now(), FRAME), this.maxHold);
    this.#expiry = { time, cancel: this.after(delay, () => this.#expire()) };
  }

  #expire(): void {
    const now = Date.now();
    let next = Infinity;
    this.#expiry = undefined;
    for (const [subject, expiry] of this.#expiries) {
      if (expiry <= now) this.#change(subject, { ...this.#values.get(subject)!, stale: true });
      else next = Math.min(next, expiry);
    }
    this.#expireAt(next);
  }
}
