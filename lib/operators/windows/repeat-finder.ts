import { forEachAt, type SampleLog } from './sample-log.js';

/** Up to this many samples of one time are searched one by one. */
const CROWD = 64;
/** A Set takes -0 for 0. */
const MINUS_ZERO = Symbol();

/** The values of one time: those that were plain numbers or bad, and the others as they were sent. */
class Values {
  readonly #numbers = new Set<unknown>();
  readonly #sent = new Set<unknown>();

  add(value: number, sent: unknown): void {
    (sent === undefined ? this.#numbers : this.#sent).add(keyOf(value, sent));
  }

  has(value: number, sent: unknown): boolean {
    return (sent === undefined ? this.#numbers : this.#sent).has(keyOf(value, sent));
  }
}

function keyOf(value: number, sent: unknown): unknown {
  if (sent !== undefined) return sent;
  return Object.is(value, -0) ? MINUS_ZERO : value;
}

/**
 * Searches one tag's logs for repeats. A frozen clock gives all its samples one time, so a time with many samples gets
 * an index. That follows from the logs, and is no part of a checkpoint.
 */
export class RepeatFinder {
  readonly #crowds = new Map<number, Values>();

  /** Takes note of a sample that has joined one of the logs. */
  add(time: number, value: number, sent: unknown): void {
    this.#crowds.get(time)?.add(value, sent);
  }

  /** `time` lies at `horizon` or later, so the logs still have all its samples. */
  has(logs: SampleLog[], time: number, value: number, sent: unknown, horizon: number): boolean {
    const crowd = this.#crowds.get(time);
    if (crowd) return crowd.has(value, sent);
    let count = 0;
    let found = false;
    for (const log of logs) {
      forEachAt(log, time, (otherValue, otherSent) => {
        count++;
        found ||= Object.is(otherValue, value) && Object.is(otherSent, sent);
      });
    }
    if (count > CROWD) this.#index(logs, time, horizon);
    return found;
  }

  #index(logs: SampleLog[], time: number, horizon: number): void {
    for (const earlier of this.#crowds.keys()) if (earlier < horizon) this.#crowds.delete(earlier);
    const crowd = new Values();
    for (const log of logs) forEachAt(log, time, (value, sent) => crowd.add(value, sent));
    this.#crowds.set(time, crowd);
  }
}
