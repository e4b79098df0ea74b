// Cells of a CSV file, written so that a spreadsheet takes text for text, and numbers and times for what they are.
import { monthOf } from '../csv/time-spellings.js';
import { writtenOffset } from '../title.js';

const TRUTH = /^(true|false|wahr|falsch|vrai|faux|vero|falso|verdadero|verdadeiro|waar|onwaar)$/i;
const WORD_AND_NUMBERS = /^(\p{L}+)[ ./-]*\d[\d ,./:-]*( ?[ap]m)?$/iu;

/** Whether a spreadsheet may take it for a formula, a number, a date or a truth value. Quotes do not prevent that. */
function mayBeConverted(text: string): boolean {
  if (!/^[\p{L}_]/u.test(text) || TRUTH.test(text.trim())) return true;
  const word = WORD_AND_NUMBERS.exec(text)?.[1];
  return word !== undefined && !Number.isNaN(monthOf(word));
}

/** Text that would be converted gets an apostrophe before it. So does text that begins with one, so that it can be undone. */
export function textCell(text: string): string {
  // Quotes hold every other character. At a NUL, PostgreSQL refuses the file and pandas cuts the cell off.
  const quoted = text.replaceAll('"', '""').replaceAll('\0', '\\u0000');
  return `"${mayBeConverted(text) ? "'" : ''}${quoted}"`;
}

/** A figure. NaN is an empty cell, which a spreadsheet leaves out of sums and charts. */
export function figureCell(figure: unknown, decimalMark: string): string {
  if (figure === undefined || figure === null || Number.isNaN(figure)) return '';
  if (Number.isFinite(figure)) return String(figure).replace('.', decimalMark);
  return textCell(typeof figure === 'object' ? JSON.stringify(figure) : String(figure));
}

/** What the clocks show, without the `T` and the zone of ISO 8601, with which a spreadsheet would leave it as text. */
export function timeCell(local: number, decimalMark: string): string {
  return new Date(local)
    .toISOString()
    .replace('T', ' ')
    .replace(/(\.000)?Z/, '')
    .replace('.', decimalMark);
}

/** ISO 8601 with its offset, which names the same instant to every program. */
export function isoCell(time: number, offset: number): string {
  // Offsets before standard time have seconds, which ISO 8601 cannot write.
  const written = offset - (offset % 60_000);
  return new Date(time + written).toISOString().replace(/(\.000)?Z/, writtenOffset(written));
}
