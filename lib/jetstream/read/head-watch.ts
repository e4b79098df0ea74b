import type { Api } from '../api.js';
import { leaderView } from './continuity.js';
import type { Attempt } from '../pull/keep-reading.js';
import type { StreamInfo } from '../manage/stream-types.js';

/**
 * Finds out whether a stream's head, its first sequence, has passed its reader. A consumer skips removed messages without a word,
 * and only the head tells those that limits or a purge took from those deleted in the middle.
 */
export class HeadWatch {
  readonly #api: Api;
  readonly #stream: string;
  readonly #trimmed: (next: number, first: number) => void;
  readonly #checked: () => void;
  /** The skipped sequence that the leader is being asked about, or 0. */
  #asked = 0;
  /** The first sequence that was skipped since that question left, or 0. */
  #waiting = 0;

  constructor(api: Api, stream: string, trimmed: (next: number, first: number) => void, checked: () => void) {
    this.#api = api;
    this.#stream = stream;
    this.#trimmed = trimmed;
    this.#checked = checked;
  }

  get isChecking(): boolean {
    return this.#asked > 0;
  }

  /** Asks the server about `skipped`. If the attempt ends first, the question stays for the next one's `judge`. */
  check(skipped: number, attempt: Attempt): void {
    if (this.#asked) {
      this.#waiting ||= skipped;
      return;
    }
    this.#asked = skipped;
    leaderView(this.#api, this.#stream, attempt.scope)
      .then((info) => {
        const later = this.#waiting;
        if (attempt.scope.closed) return;
        if (!later || info.state.first_seq > skipped) return this.judge(info, skipped);
        this.#asked = this.#waiting = 0;
        this.check(later, attempt);
      })
      .catch(attempt.failed);
  }

  /** Answers every open question, and that about `next`, from a fresh view of the stream. */
  judge({ state }: StreamInfo, next: number): void {
    const asked = this.#asked;
    this.#asked = this.#waiting = 0;
    if (state.first_seq > (asked || next)) this.#trimmed(asked || next, state.first_seq);
    if (asked) this.#checked();
  }
}
