// Whether a file is in the long form, where a column names the tag of each row. Reading such a file as a wide one
// would mix all its tags into one called "Value", so a column that may name tags is either taken or asked about.
import { listFlag } from '../flag-text.js';
import { InputError, quote } from '../input-error.js';
import { isQualityName, isRemarkName, isSourceName, isTagName, isValueName, TAG_NAMES } from './column-names.js';
import type { Column } from './column.js';
import { isMissingMarker } from './missing.js';
import { holdsQualities } from './quality-column.js';
import { readDate } from './time-cell.js';

const ROWS_COMPARED = 200_000;

/** The rows that have a time, in the order of the file, and the time of each row. */
export interface TimedRows {
  readonly rows: number[];
  readonly times: number[];
}

/** Whether `column` differs between two rows that have the same key. */
function differsWithin(column: Column, rows: number[], keyOf: (row: number) => unknown): boolean {
  const texts = new Map<unknown, string>();
  for (const row of rows) {
    const key = keyOf(row);
    const text = texts.get(key);
    if (text !== undefined && text !== column.textAt(row)) return true;
    if (texts.size < ROWS_COMPARED) texts.set(key, column.textAt(row));
  }
  return false;
}

const varies = (column: Column, rows: number[]) => differsWithin(column, rows, () => 0);
const isIdName = (name: string) => /^id$/i.test(name) || isSourceName(name) || isTagName(name);

/** Whether nearly every row has a name in it: text that is no number, date or marker. */
function holdsNames(column: Column, rows: number[]): boolean {
  const sample = rows.slice(0, 1000).map((row) => column.at(row));
  const names = sample.filter((cell) => typeof cell === 'string' && !isMissingMarker(cell) && !readDate(cell));
  return names.length > sample.length * 0.6;
}

/** Whether its values alternate from row to row, as tags do and states do not. */
function takesTurns(column: Column, rows: number[]): boolean {
  const texts = rows.slice(0, ROWS_COMPARED).map((row) => column.textAt(row));
  const changes = texts.filter((text, at) => at > 0 && text !== texts[at - 1]).length;
  return changes > texts.length / 2 && new Set(texts).size < texts.length;
}

/** Whether many rows have the time of an earlier one, and another value in it. A few may be a clock that went back. */
function sharesTimes(column: Column, { rows, times }: TimedRows): boolean {
  const compared = rows.slice(0, ROWS_COMPARED);
  const texts = new Map(compared.map((row) => [times[row], column.textAt(row)]));
  return compared.filter((row) => texts.get(times[row]) !== column.textAt(row)).length > compared.length / 5;
}

/** Whether the times mostly restart where its value changes, as in an export of one tag after the other. */
function restartsTime(column: Column, { rows, times }: TimedRows): boolean {
  const within = new Set<number>();
  const between: number[] = [];
  for (let at = 1; at < rows.length; at++) {
    const direction = Math.sign(times[rows[at]] - times[rows[at - 1]]);
    if (column.textAt(rows[at]) === column.textAt(rows[at - 1])) within.add(direction);
    else between.push(direction);
  }
  const restarts = between.filter((direction) => direction === (within.has(1) ? -1 : 1));
  return within.has(1) !== within.has(-1) && restarts.length > between.length / 2;
}

const showsTags = (column: Column, timed: TimedRows) => sharesTimes(column, timed) || restartsTime(column, timed);

/** The advice names every column that may be part of the tag, since one that is left out would mix tags. */
function askAbout(column: Column, mayNameTags: Column[], { rows }: TimedRows): never {
  const parts = mayNameTags.filter((other) => other === column || (!isRemarkName(other.name) && varies(other, rows)));
  const names = parts.map(({ name }) => name);
  throw new InputError(
    `The column ${quote(column.name)} may say which tag or device a row belongs to. If so, add ` +
      `${listFlag('tag', ...names)}. If it holds a state, add ${listFlag('states', column.name)}.`,
  );
}

/** The columns of names that differ between rows with the same time and the same cells in `tagColumns`. */
export function furtherNames(tagColumns: Column[], others: Column[], { rows, times }: TimedRows): Column[] {
  const keyOf = (row: number) => `${times[row]} ${tagColumns.map((column) => column.textAt(row))}`;
  return others.filter(
    (column) =>
      !tagColumns.includes(column) &&
      !isRemarkName(column.name) &&
      holdsNames(column, rows) &&
      differsWithin(column, rows, keyOf),
  );
}

/** Says that `further` tell rows apart which `tagColumns` do not, and which flag keeps them apart. */
export function describeMixing(tagColumns: Column[], further: Column[]): string {
  const names = [...further, ...tagColumns].map(({ name }) => name);
  return (
    `Rows with the same time and ${quote(names.at(-1)!)} differ in ${quote(names[0])}. Name the columns that make ` +
    `up a tag, as in ${listFlag('tag', ...names)}.`
  );
}

/** Adds the columns that tell equal names apart, such as the device's. */
function withSources(tag: Column, others: Column[], timed: TimedRows): Column[] {
  const sources = others.filter(
    (column) => isSourceName(column.name) && differsWithin(column, timed.rows, (row) => tag.textAt(row)),
  );
  const chosen = [...sources, tag];
  const further = furtherNames(chosen, others, timed);
  if (further.length) throw new InputError(describeMixing(chosen, further));
  return chosen;
}

/** Whether a column of numbers identifies tags or devices. "Signal" or "Meter" may as well be a measured value. */
function numbersTags(column: Column, timed: TimedRows, hasValue: boolean): boolean {
  if (!isIdName(column.name)) return false;
  if (/(tag|.id|index)$/i.test(column.name)) return true;
  const texts = timed.rows.slice(0, ROWS_COMPARED).map((row) => column.textAt(row));
  if (new Set(texts).size === texts.length) return false;
  return showsTags(column, timed) || (hasValue && texts.every((text) => /^\d+$/.test(text)));
}

/** The columns that name a row's tag: none in the wide form. Throws an `InputError` where the file leaves it open. */
export function findTagColumns(columns: Column[], timed: TimedRows, valueName?: string): Column[] {
  const { rows } = timed;
  const isValue = ({ name }: Column) => (valueName ? name === valueName : isValueName(name));
  const hasValue = columns.some(isValue);
  const others = columns.filter(
    (column) => !isValue(column) && !isQualityName(column.name) && !holdsQualities(column, rows),
  );
  const named = TAG_NAMES.flatMap((fits) => others.filter(({ name }) => fits(name)));
  const mayNameTags = others.filter(
    (column) => holdsNames(column, rows) || (column.hasNumbers && numbersTags(column, timed, hasValue)),
  );
  const values = others.filter((column) => column.hasNumbers && !mayNameTags.includes(column));
  const hasOneValue = hasValue || values.length === 1;

  for (const column of new Set([...named, ...others])) {
    if (!mayNameTags.includes(column)) continue;
    if (isRemarkName(column.name) && !(hasValue && sharesTimes(column, timed))) continue;
    // A file of one tag is long only if its header says so.
    const isDeclared = hasValue ? named.includes(column) : hasOneValue && TAG_NAMES[0](column.name);
    if (!isDeclared && !varies(column, rows)) continue;
    const isSure = isIdName(column.name) || showsTags(column, timed);
    if (isSure && hasOneValue) return withSources(column, others, timed);
    const standsFirst = values.length === 1 && columns.indexOf(column) < columns.indexOf(values[0]);
    if (isSure || hasValue || standsFirst || takesTurns(column, rows)) askAbout(column, mayNameTags, timed);
  }

  const empty = hasValue && named.find((column) => rows.every((row) => column.at(row) === undefined));
  if (empty) throw new InputError(`The column ${quote(empty.name)} should name each row's tag, but it is empty.`);
  return [];
}
