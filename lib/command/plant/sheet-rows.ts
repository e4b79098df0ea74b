// Finds the table of a tag list. Its header is the first row with a cell "source", so titles may stand above it.
import { parse } from 'csv-parse/sync';
import { messageOf } from '../../errors/nats-error.js';
import { clean, parserOptions } from '../csv/layout.js';
import { InputError, quote } from '../input-error.js';
import type { Notes } from '../notes.js';
import { TAG_FIELDS } from './tag-rules.js';

const DELIMITERS = [',', ';', '\t', '|'];
const COMMENT = /^#(\s|$)/;
/** It ends a list that was copied from a Markdown page. */
const CODE_FENCE = /^(`{3,}|~{3,})$/;

export type Field = (typeof TAG_FIELDS)[number];

export interface SheetRow {
  /** As a spreadsheet numbers it. */
  readonly row: number;
  /** Those that are not empty. */
  readonly cells: Partial<Record<Field, string>>;
}

const lettersOf = (heading: string) => heading.toLowerCase().replace(/[\s_#-]/g, '');
const fieldOf = (heading: string) => TAG_FIELDS.find((field) => lettersOf(field) === lettersOf(heading));

/** Whether a heading begins with the field, or equals it once each has lost at most one letter. */
function resembles(heading: string, field: Field): boolean {
  const [given, wanted] = [heading, field].map(lettersOf);
  const shortened = (word: string) => [word, ...[...word].map((_, at) => word.slice(0, at) + word.slice(at + 1))];
  return given.startsWith(wanted) || shortened(given).some((word) => shortened(wanted).includes(word));
}

/** A column that was meant as a known one must not be ignored: its tags would be stored in raw counts. */
function checkHeader(header: string[], row: number, notes: Notes): void {
  const fields = header.map(fieldOf);
  const twice = fields.find((field, at) => field && fields.indexOf(field) < at);
  if (twice) throw new InputError(`Row ${row} has the column ${twice} twice.`);
  const unused = header.filter((heading, at) => heading && !fields[at]);
  for (const heading of unused) {
    const meant = TAG_FIELDS.find((field) => !fields.includes(field) && resembles(heading, field));
    if (meant)
      throw new InputError(`Row ${row} has the column ${quote(heading)}. Call it ${meant}, or something unlike.`);
  }
  if (!unused.length) return;
  notes.say(`Not used in the tag list: ${unused.map(quote).join(', ')}. It knows ${TAG_FIELDS.join(', ')}.`);
}

function findTable(text: Buffer) {
  const faults: unknown[] = [];
  const tables = DELIMITERS.flatMap((delimiter) => {
    try {
      const options = { ...parserOptions(delimiter), skip_empty_lines: false, skip_records_with_empty_values: false };
      const rows = parse(text, options).map((row) => row.map(clean));
      const headerAt = rows.findIndex((row) => row.map(fieldOf).includes('source'));
      return headerAt < 0 ? [] : { delimiter, rows, headerAt, known: rows[headerAt].filter(fieldOf).length };
    } catch (error) {
      faults.push(error);
      return [];
    }
  });
  if (tables.length) return tables.sort((a, b) => b.known - a.known)[0];
  if (faults.length) throw new InputError(`It is not well-formed. ${messageOf(faults[0])}`);
  const [firstLine] = text
    .toString('utf8', 0, 1000)
    .trim()
    .split(/[\r\n]/);
  const found = firstLine ? `It starts with ${quote(firstLine)}` : 'It is empty';
  throw new InputError(
    `No row is a header with the column "source". ${found}. The columns are ${TAG_FIELDS.join(', ')}.`,
  );
}

/** The rows below the header that have something in a known column. */
export function sheetRows(text: Buffer, notes: Notes): { delimiter: string; rows: SheetRow[] } {
  const { delimiter, rows, headerAt } = findTable(text);
  const header = rows[headerAt];
  const fields = header.map(fieldOf);
  checkHeader(header, headerAt + 1, notes);

  function rowAt(cells: string[], at: number): SheetRow[] {
    if (at <= headerAt || cells.join() === header.join()) return [];
    if (COMMENT.test(cells[0]) || CODE_FENCE.test(cells.join(''))) return [];
    // A first column without a heading numbers the rows.
    const stray = cells.find((cell, place) => cell && place > 0 && !header[place]);
    if (stray) {
      const fix = 'Give it one, or, if commas both split the cells and mark decimals, save the file with semicolons';
      throw new InputError(`Row ${at + 1} has ${quote(stray)} in a column without a heading. ${fix}.`);
    }
    const filled = fields.flatMap((field, place) => (field && cells[place] ? [[field, cells[place]]] : []));
    return filled.length ? [{ row: at + 1, cells: Object.fromEntries(filled) }] : [];
  }

  return { delimiter, rows: rows.flatMap(rowAt) };
}
