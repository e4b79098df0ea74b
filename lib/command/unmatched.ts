import { quote } from './input-error.js';
import type { Notes } from './notes.js';

/** How long after the first tag every other has had its chance. */
const PATIENCE = 10_000;
const EXAMPLES = 3;

/** Reports a flag's patterns that match no tag. A service never ends, so that is said while it runs. */
export class Unmatched {
  /** Each as the user wrote it, with its flag. */
  readonly #items: Set<string>;
  readonly #examples = new Set<string>();
  readonly #notes: Notes;
  readonly #patience: number | undefined;
  #timer: NodeJS.Timeout | undefined;

  /** In a run that `endsByItself`, they are reported at its end, when that is certain. */
  constructor(items: string[], notes: Notes, endsByItself: boolean) {
    this.#items = new Set(items);
    this.#notes = notes;
    this.#patience = endsByItself ? undefined : PATIENCE;
  }

  /** Takes note of a tag, and of the items that match it. */
  see(tag: string, matches: string[]): void {
    for (const item of matches) this.#items.delete(item);
    if (this.#examples.size < EXAMPLES) this.#examples.add(tag);
    if (this.#patience) this.#timer ??= setTimeout(() => this.report(' so far'), this.#patience).unref();
  }

  report(when = ''): void {
    clearTimeout(this.#timer);
    const examples = this.#examples.size ? ` The tags include ${[...this.#examples].map(quote).join(', ')}.` : '';
    for (const item of this.#items) this.#notes.say(`${item} matched no tag${when}.${examples}`);
    this.#items.clear();
  }
}
