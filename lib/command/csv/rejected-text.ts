// Cells of a recording that are no number, and the flags that take them.
import { listFlag } from '../flag-text.js';
import { quote } from '../input-error.js';
import type { Notes } from '../notes.js';
import { isUnit } from './header.js';
import { isMissingMarker } from './missing.js';

const MAX_TAGS_NAMED = 100;

/** What to do about a cell such as "20 bar", which as a state would give no figures. `undefined` for other text. */
export function unitAdvice(text: string): string | undefined {
  const [, space, unit = ''] = /^[+-]?\d[\d.,]*(\s*)(\D{1,8})$/.exec(text) ?? [];
  const hasUnit = isUnit(unit) || (!!space && unit.length <= 3);
  return hasUnit ? `Remove the unit ${quote(unit)} from the cells, or put it in the header.` : undefined;
}

export class RejectedText {
  /** The tags that may hold states. */
  readonly #tags = new Set<string>();
  readonly #notes: Notes;

  constructor(notes: Notes) {
    this.#notes = notes;
  }

  add(line: number, tag: string, text: string): void {
    const aboutUnit = unitAdvice(text);
    const mayBeState = !aboutUnit && !isMissingMarker(text);
    if (mayBeState && this.#tags.size <= MAX_TAGS_NAMED) this.#tags.add(tag);
    this.#notes.loss('bad-value', () => {
      const asMissing = `If it means "no value", add ${listFlag('missing', text)}.`;
      const asState = mayBeState ? ` If it is a state, add ${listFlag('states', tag)}.` : '';
      return `Line ${line}: ${quote(text)} under ${tag} is no number. ${aboutUnit ?? asMissing + asState}`;
    });
  }

  /** Only the first few cells are shown, so the advice for all tags comes at the end. */
  sumUp(): void {
    if (this.#tags.size < 2) return;
    const tags = this.#tags.size > MAX_TAGS_NAMED ? ['*'] : this.#tags;
    this.#notes.say(`Several tags have text. If all of them hold states, add ${listFlag('states', ...tags)}.`);
  }
}
