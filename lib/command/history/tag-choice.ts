import { quote } from '../input-error.js';
import type { Notes } from '../notes.js';
import { patternOf } from '../tag-pattern.js';
import type { Window } from '../windows.js';

/** The tags that `--tags` asks for. */
export class TagChoice {
  /** A tag's own name may have commas or outer spaces, so each flag's whole text is a name too. */
  readonly #flags: { whole: string; items: { text: string; pattern: RegExp }[] }[];
  readonly #matched = new Set<object>();

  constructor(given: string[]) {
    const itemOf = (text: string) => ({ text, pattern: patternOf(text) });
    this.#flags = given.map((whole) => ({ whole, items: whole.split(',').map((text) => itemOf(text.trim())) }));
  }

  /** The window with only the chosen tags. */
  of(window: Window): Window {
    const chosen = Object.entries(window.tags).filter(([tag]) => this.#has(tag));
    return { ...window, tags: Object.assign(Object.create(null), Object.fromEntries(chosen)) };
  }

  reportUnmatched(notes: Notes): void {
    for (const item of this.#flags.flatMap(({ items }) => items)) {
      if (!this.#matched.has(item)) notes.say(`--tags ${quote(item.text)} matched no tag.`);
    }
  }

  #has(tag: string): boolean {
    const matches = this.#flags.flatMap(({ whole, items }) =>
      tag === whole ? items : items.filter(({ pattern }) => pattern.test(tag)),
    );
    for (const item of matches) this.#matched.add(item);
    return matches.length > 0;
  }
}
