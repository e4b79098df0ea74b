import { quote } from '../input-error.js';
import type { Notes } from '../notes.js';
import type { Column } from './column.js';

const MAX_SPELLINGS = 100_000;

/** What is left of a name without the differences that slips of typing make. */
const outline = (tag: string) => tag.normalize('NFKC').toLowerCase().replace(/\.$/, '');

/**
 * Returns a function that gives a row's tag in the long form, and an empty text in the wide form. Names that look the
 * same are one tag. Names that are only alike, such as `t` and `T`, are two, with a note.
 */
export function rowTags(tagColumns: Column[], notes: Notes): (row: number) => string {
  const tags = new Map<string, string>();
  const outlines = new Map<string, string>();

  function tagOf(written: string): string {
    // Exports of fixed width pad with NUL.
    const tag = written.normalize('NFC').replaceAll('\0', '').replaceAll('\u00a0', ' ');
    if (tags.size >= MAX_SPELLINGS) return tag;
    tags.set(written, tag);
    const alike = outlines.get(outline(tag)) ?? tag;
    outlines.set(outline(tag), alike);
    if (alike !== tag) {
      notes.once('alike', `${quote(alike)} and ${quote(tag)} count as two tags. If they are one, spell them the same.`);
    }
    return tag;
  }

  return (row) => {
    const written = tagColumns.map((column) => column.textAt(row)).join('.');
    return tags.get(written) ?? tagOf(written);
  };
}
