import { itemsOf } from '../flag-values.js';
import { quote } from '../input-error.js';
import type { Notes } from '../notes.js';
import { isPattern, patternOf } from '../tag-pattern.js';
import { Unmatched } from '../unmatched.js';
import type { Window } from '../windows.js';

/** The tags that `--tags` asks for. */
export class TagChoice {
  /** Every tag that may be meant, unless there is a pattern. Only those then need to be downloaded. */
  readonly names: string[] | undefined;
  /** A tag's own name may have commas or outer spaces, so each flag's whole text is a name too. */
  readonly #flags: { whole: string; items: { label: string; pattern: RegExp }[] }[];
  readonly #unmatched: Unmatched;

  constructor(given: string[], follows: boolean, notes: Notes) {
    const itemOf = (text: string) => ({ label: `--tags ${quote(text)}`, pattern: patternOf(text) });
    this.#flags = given.map((whole) => ({ whole, items: itemsOf(whole).map(itemOf) }));
    const texts = given.flatMap((whole) => [whole, ...itemsOf(whole)]);
    this.names = texts.some(isPattern) ? undefined : texts;
    const labels = this.#flags.flatMap(({ items }) => items.map(({ label }) => label));
    this.#unmatched = new Unmatched(labels, notes, !follows);
  }

  #has(tag: string): boolean {
    const matches = this.#flags.flatMap(({ whole, items }) =>
      tag === whole ? items : items.filter(({ pattern }) => pattern.test(tag)),
    );
    this.#unmatched.see(
      tag,
      matches.map(({ label }) => label),
    );
    return matches.length > 0;
  }

  /** The window with only the chosen tags. */
  of(window: Window): Window {
    const chosen = Object.entries(window.tags).filter(([tag]) => this.#has(tag));
    return { ...window, tags: Object.assign(Object.create(null), Object.fromEntries(chosen)) };
  }

  reportUnmatched(): void {
    this.#unmatched.report();
  }
}
