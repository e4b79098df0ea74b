// A tag list as a spreadsheet saves it.
import { checkTags } from '../../operators/tags/tag-list.js';
import type { TagEntry } from '../../readings/index.js';
import { otherMark, readNumber, type Mark } from '../csv/number-cell.js';
import { InputError, quote } from '../input-error.js';
import type { Notes } from '../notes.js';
import { sheetRows, type SheetRow } from './sheet-rows.js';
import { durationAt } from './values.js';

const NUMERIC = ['scale', 'offset', 'rollover', 'maxRate'] as const;

const placeOf = (row: number, field: string) => `row ${row}, column ${field}`;

/** The decimal mark that the list shows beyond doubt, if it shows one alone. */
function shownMark(rows: SheetRow[]): Mark | undefined {
  const numbers = rows.flatMap(({ cells }) => NUMERIC.flatMap((field) => readNumber(cells[field] ?? '') ?? []));
  const marks = new Set(numbers.flatMap(({ mark, unsure }) => (mark && !unsure ? mark : [])));
  return marks.size === 1 ? [...marks][0] : undefined;
}

function numberIn(cell: string, place: string, decimal: Mark | undefined): number {
  const number = /\d/.test(cell) ? readNumber(cell) : undefined;
  if (!number) throw new InputError(`${place} must be a number, not ${quote(cell)}.`);
  if (!number.unsure) return number.value;
  if (decimal) return number.mark === otherMark(decimal) ? Math.round(number.value * 1000) : number.value;
  const fault = `${place} has ${quote(cell)}, which may have a decimal mark or a thousands separator`;
  throw new InputError(`${fault}. Write ${cell}0 or ${cell.replace(/[.,]/, '')}.`);
}

/** A bare number is milliseconds, as in `mapTags`. One under a second was meant as another unit. */
function holdIn(cell: string, place: string): number {
  if (/^\d{1,3}$/.test(cell)) throw new InputError(`${place} needs a unit, as in ${cell}s or ${cell}m.`);
  return durationAt(place, /^\d+$/.test(cell) ? Number(cell) : cell.toLowerCase().replace(/,(?=\d\d?\D)/, '.'));
}

/** Throws an `InputError` or `BAD_OPTION` that names the row and column of a mistake. */
export function readTagSheet(text: Buffer, notes: Notes): TagEntry[] {
  const { delimiter, rows } = sheetRows(text, notes);
  // Where commas split the cells, a spreadsheet marks decimals with a point.
  const decimal = shownMark(rows) ?? (delimiter === ',' ? '.' : undefined);

  const tags = rows.map(({ row, cells }) => {
    const { source, name, unit, kind, maxHold } = cells;
    if (!source) throw new InputError(`${placeOf(row, 'source')} is empty.`);
    const tag: TagEntry = { source, name, unit, kind: kind?.toLowerCase() as TagEntry['kind'] };
    for (const field of NUMERIC) if (cells[field]) tag[field] = numberIn(cells[field], placeOf(row, field), decimal);
    if (maxHold) tag.maxHold = holdIn(maxHold, placeOf(row, 'maxHold'));
    return tag;
  });
  return checkTags(tags, (at, field) => placeOf(rows[at].row, field));
}
