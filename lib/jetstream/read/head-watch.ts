import type { Api } from '../api.js';
import type { StreamConfig, StreamInfo } from '../manage/stream-types.js';
import type { Attempt } from '../retry/keep-trying.js';
import { leaderView } from './leader-view.js';

/**
 * Finds out whether a stream's head, its first sequence, has passed its reader. A consumer skips removed messages
 * silently, and only the head distinguishes those that limits or a purge took from those deleted in the middle.
 */
export class HeadWatch {
  readonly #api: Api;
  readonly #stream: string;
  readonly #trimmed: (next: number, first: number) => void;
  readonly #checked: () => void;
  /** What waits for the answer. No pull opens meanwhile, which limits it. */
  readonly #held: (() => void)[] = [];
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

  /** Runs `task` when every loss so far has been reported: at once, or after the answer. Tasks keep their order. */
  afterCheck(task: () => void): void {
    if (this.#asked) this.#held.push(task);
    else task();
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

  /** Answers every open question, or else that about `next`, from a fresh view of the stream. */
  judge({ state }: StreamInfo, next: number): void {
    const skipped = this.#asked || next;
    this.#asked = this.#waiting = 0;
    if (state.first_seq > skipped) this.#trimmed(skipped, state.first_seq);
    for (const task of this.#held.splice(0)) task();
    this.#checked();
  }
}

/** Whether a stream's messages replace each other, so that its head moves as a matter of course. */
export function replacesMessages(config: StreamConfig): boolean {
  return config.max_msgs_per_subject! > 0 || !!config.allow_rollup_hdrs;
}

export function expiresMessages(config: StreamConfig): boolean {
  return !!(config.max_age || config.allow_msg_ttl);
}

export function hasLimits(config: StreamConfig): boolean {
  return replacesMessages(config) || expiresMessages(config) || config.max_msgs! > 0 || config.max_bytes! > 0;
}

/** Such a mirror keeps its origin's sequences, and never had those that its filter excludes. */
export function isFilteredMirror({ mirror }: StreamConfig): boolean {
  return !!(mirror?.filter_subject || mirror?.subject_transforms);
}
