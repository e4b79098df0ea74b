import type { Api } from '../api.js';
import { leaderView } from './continuity.js';
import type { Attempt } from '../pull/keep-reading.js';
import type { StreamInfo } from '../manage/stream-types.js';

/**
 * Finds out whether a stream's head has passed its reader. A consumer skips removed messages without a word,
 * and only the stream's first sequence tells those that limits or a purge took from those deleted in the middle.
 */
export class HeadWatch {
  readonly #api: Api;
  readonly #stream: string;
  readonly #trimmed: (next: number, first: number) => void;
  readonly #cleared: () => void;
  /** The skipped sequence that is being asked about, and the first that was skipped since the question left. */
  #doubt = 0;
  #laterDoubt = 0;

  constructor(api: Api, stream: string, trimmed: (next: number, first: number) => void, cleared: () => void) {
    this.#api = api;
    this.#stream = stream;
    this.#trimmed = trimmed;
    this.#cleared = cleared;
  }

  get inDoubt(): boolean {
    return this.#doubt > 0;
  }

  /** Asks the server about `skipped`. If the attempt ends first, the doubt stays for the next one's `judge`. */
  suspect(skipped: number, attempt: Attempt): void {
    if (this.#doubt) return void (this.#laterDoubt ||= skipped);
    this.#doubt = skipped;
    leaderView(this.#api, this.#stream, attempt.scope)
      .then((info) => {
        const later = this.#laterDoubt;
        if (attempt.scope.closed) return;
        if (!later || info.state.first_seq > skipped) return this.judge(info, skipped);
        this.#doubt = this.#laterDoubt = 0;
        this.suspect(later, attempt);
      })
      .catch(attempt.failed);
  }

  /** Settles every doubt, and that about `next`, from a fresh view of the stream. */
  judge({ state }: StreamInfo, next: number): void {
    const doubt = this.#doubt;
    this.#doubt = this.#laterDoubt = 0;
    if (state.first_seq > (doubt || next)) this.#trimmed(doubt || next, state.first_seq);
    if (doubt) this.#cleared();
  }
}
