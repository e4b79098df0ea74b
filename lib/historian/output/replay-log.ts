// What earlier workers have stored since the checkpoint. A replay gives those windows again, and must skip them.
//
// The two runs give the same windows, unless a limit has changed: reaching `maxSamples` makes corrections leave early.
// So a window is known by its start and by how much of the source it has seen, and not by a count of all.
import type { CommitHead } from '../format/commit-head.js';

/** The last revision that was stored of a window. */
export interface Logged {
  readonly source: number;
  readonly revision: number | undefined;
  /** Whether its commit counts messages, by which the runner can detect a shortfall. Those of format 1 do not. */
  readonly isCounted: boolean;
  /** How many of its revisions at `source` the replay has yet to give. */
  times: number;
}

export class ReplayLog {
  readonly #byStart = new Map<number, Logged>();

  /** Takes the heads in the order in which they were stored. */
  add({ source, messages, windows }: CommitHead): void {
    for (const { start, revision } of windows) {
      const before = this.#byStart.get(start);
      const times = before?.source === source ? before.times + 1 : 1;
      this.#byStart.set(start, { source, revision, isCounted: messages !== undefined, times });
    }
  }

  /** Judges a window that the replay gives at `source`. The answer is `'unknown'` if none with its start is logged. */
  match(start: number, source: number): 'unknown' | 'superseded' | 'newer' | Logged {
    const logged = this.#byStart.get(start);
    if (!logged) return 'unknown';
    if (source > logged.source || (source === logged.source && !logged.times)) return 'newer';
    return source < logged.source || --logged.times ? 'superseded' : logged;
  }

  clear(): void {
    this.#byStart.clear();
  }
}
