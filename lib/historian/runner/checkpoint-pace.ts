import type { Clock } from '../../engine/clock.js';

/** A checkpoint is earned by this many times its size in messages and windows, and by this many bytes at least. */
const WORK_PER_BYTE = 8;
const LEAST_WORK = 256 * 1024;
/** A job that is this many messages behind has no time to spare, and does more work for each. */
const FAR_BEHIND = 10_000;
const WORK_PER_BYTE_BEHIND = 32;
/** What a message costs besides its payload, in bytes. */
const MESSAGE_WORK = 100;
/** On a slow stream it is due by time, at a rate that a thin uplink can carry, and within these bounds. */
const BYTES_PER_MS = 16;
const SOONEST = 1000;
const LATEST = 300_000;

/**
 * When to write a checkpoint. They take a bounded share of the work however large they are, and what a restart reads
 * again is bounded by the size of the state, not by the history or the length of a window.
 */
export class CheckpointPace {
  readonly #clock: Clock;
  #size = 0;
  #writtenAt = 0;
  #work = 0;

  constructor(clock: Clock, size: number) {
    this.#clock = clock;
    this.written(size);
  }

  written(size: number): void {
    this.#size = size;
    this.#writtenAt = this.#clock.now();
    this.#work = 0;
  }

  /** Counts the time until the next checkpoint from `age` ago, if the last one was written later than that. */
  backdate(age: number): void {
    this.#writtenAt = Math.min(this.#writtenAt, this.#clock.now() - age);
  }

  /** Takes note of a step since the last checkpoint, which has read or stored so many bytes. */
  count(bytes: number): void {
    this.#work += bytes + MESSAGE_WORK;
  }

  /** `pending` is how many messages the job has yet to read. */
  isEarned(pending: number): boolean {
    const perByte = pending < FAR_BEHIND ? WORK_PER_BYTE : WORK_PER_BYTE_BEHIND;
    return this.#work >= Math.max(LEAST_WORK, perByte * this.#size);
  }

  isDue(pending: number): boolean {
    const interval = Math.min(Math.max(SOONEST, this.#size / BYTES_PER_MS), LATEST);
    return this.isEarned(pending) || (this.#work > 0 && this.#clock.now() - this.#writtenAt >= interval);
  }
}
