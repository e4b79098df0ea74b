// What each column is for. In the wide form a column is a tag. In the long form a row names its tag, and has one value.
import type { Options } from '../arguments.js';
import { listFlag } from '../flag-text.js';
import { InputError, quote } from '../input-error.js';
import type { Notes } from '../notes.js';
import { isQualityName, isValueName, QUALITY_NAMES } from './column-names.js';
import type { Column } from './column.js';
import type { Channel, Form } from './form-types.js';
import { describeQuality, holdsQualities, readQuality, requireQuality, type Quality } from './quality-column.js';
import { unitAdvice } from './rejected-text.js';
import { stateHistoryForm } from './state-history.js';
import type { Table } from './table.js';
import { describeMixing, findTagColumns, furtherNames, type TimedRows } from './tag-columns.js';
import { readDate } from './time-cell.js';

const listOf = (columns: Column[]) => columns.map(({ name }) => quote(name)).join(', ');

function columnNamed(columns: Column[], flag: string, name: string): Column {
  const column = columns.find((column) => column.name === name);
  if (column) return column;
  throw new InputError(`--${flag}: no column is named ${quote(name)}. The file has ${listOf(columns.slice(0, 20))}.`);
}

function checkNames(columns: Column[]): void {
  const seen = new Set<string>();
  for (const { name } of columns) {
    if (seen.has(name)) throw new InputError(`Two columns are named ${quote(name)}. Give each tag a name of its own.`);
    seen.add(name);
  }
}

/** A trend export may give each tag a time column of its own. Its values do not belong to the row's first time. */
function checkOneTime(columns: Column[], { rows }: TimedRows, stamps: string[]): void {
  const isOtherTime = (column: Column) =>
    !column.hasNumbers &&
    readDate(column.textAt(rows[0])) &&
    rows.some((row) => column.textAt(row) && column.textAt(row) !== stamps[row]);
  const between = columns.slice(
    columns.findIndex(({ hasNumbers }) => hasNumbers),
    columns.findLastIndex(({ hasNumbers }) => hasNumbers),
  );
  const other = between.find(isOtherTime);
  if (!other) return;
  throw new InputError(
    `The column ${quote(other.name)} has times of its own for the values after it. Export the tags with one time ` +
      'column, or with a row for each reading.',
  );
}

/** The quality of a long file: that of its surest quality column, which must be understood. */
function qualityAmong(columns: Column[], rows: number[]): Quality | undefined {
  const named = QUALITY_NAMES.flatMap((fits) => columns.filter(({ name }) => fits(name)));
  const unnamed = columns.filter((column) => holdsQualities(column, rows));
  const filled = [...named, ...unnamed].filter((column) => rows.some((row) => column.at(row) !== undefined));
  const understood = filled.flatMap((column) => readQuality(column, rows) ?? []);
  const sure = understood.find((quality) => quality.sure);
  if (sure || !filled.length) return sure;
  return requireQuality(filled[0], rows);
}

/** The tag columns of a wide file, each with the quality column that is named after it or that follows it. */
function wideChannels(columns: Column[], rows: number[], given?: Quality): Channel[] {
  const isCalledQuality = (name: string) => QUALITY_NAMES.slice(0, 2).some((fits) => fits(name));
  const qualities = new Map<Column, Quality>();
  const shared: Quality[] = [];
  for (const [at, column] of columns.entries()) {
    const stem = /^(.+?)[ ._:-]*[[(]?(quality|qual|status|(?<=[ ._])qc?)[\])]?$/i.exec(column.name)?.[1];
    const owner = stem && columns.find(({ name }) => name.replace(/[ ._:-]{0,8}[[(]?value[\])]?$/i, '') === stem);
    const quality = owner || isCalledQuality(column.name) ? readQuality(column, rows) : undefined;
    // "Quality" may as well be a measured share of good parts.
    if (!quality?.sure || at === 0) continue;
    qualities.set(owner || columns[at - 1], quality);
    if (!owner) shared.push(quality);
  }
  const taken = new Set([...qualities.values()].map(({ column }) => column));
  const ofAll = given ?? (shared.length === 1 ? shared[0] : undefined);
  const values = columns.filter((column) => !taken.has(column));
  checkNames(values);
  return values.map((column) => ({ name: column.name, values: [column], quality: qualities.get(column) ?? ofAll }));
}

/** The value columns of a long file: those that are called so, or else its only column of numbers. */
function longValues(columns: Column[], rows: number[], valueName?: string): Column[] {
  if (valueName) return [columnNamed(columns, 'value', valueName)];
  const named = columns.filter(({ name, hasNumbers }) => isValueName(name) && (hasNumbers || /val/i.test(name)));
  if (named.length) return named;
  const numeric = columns.filter(
    (column) => column.hasNumbers && !isQualityName(column.name) && !holdsQualities(column, rows),
  );
  return numeric.length === 1 ? numeric : [];
}

function describeLongForm({ tagColumns, channels }: Form, columns: Column[], notes: Notes): void {
  const [{ values, quality }, ...attributes] = channels;
  const further = attributes.flatMap(({ values }) => values);
  const used = [...tagColumns, ...values, ...further, quality?.column];
  const unused = columns.filter((column) => !used.includes(column));
  notes.say(
    `Each row is one reading, with its tag under ${listOf(tagColumns)} and its value under ${listOf(values)}.` +
      (further.length ? ` Further tags come from ${listOf(further)}.` : '') +
      (unused.length ? ` Not used: ${listOf(unused)}.` : ''),
  );
}

function checkValues({ tagColumns, channels }: Form, { rows, times }: TimedRows, options: Options, notes: Notes): void {
  const columns = channels.flatMap(({ values }) => values);
  if (!columns.some(({ hasNumbers }) => hasNumbers || options.states)) {
    const example = columns.length ? `, such as ${listOf([columns[0]])} with ${quote(columns[0].textAt(rows[0]))}` : '';
    const tags = tagColumns.length || columns.length !== 1 ? '*' : columns[0].name;
    const advice = unitAdvice(columns[0]?.textAt(rows[0]) ?? '') ?? `${listFlag('states', tags)} takes text.`;
    throw new InputError(`No column of values has a number${example}. ${advice}`);
  }
  const namesNoTag = !tagColumns.length && columns.length === 1 && isValueName(columns[0].name);
  if (namesNoTag && rows.some((row, at) => times[row] === times[rows[at - 1]])) {
    notes.say(`Rows share their time, but no column names a tag. All count as ${listOf(columns)}.`);
  }
}

/** Throws an `InputError` for a form that is not understood. */
export function findForm(table: Table, timed: TimedRows, options: Options, notes: Notes): Form {
  const { rows } = timed;
  const { tag, good, value, states } = options;
  const given = good && requireQuality(columnNamed(table.columns, 'good', good.field), rows, good.values);
  const columns = table.columns.filter((column) => column !== given?.column);
  const history = given ? undefined : stateHistoryForm(columns, options);
  if (history) {
    describeLongForm(history, columns, notes);
    checkValues(history, timed, options, notes);
    return history;
  }

  const notStates = columns.filter(({ name }) => !states?.includes(name));
  const tagColumns = tag?.map((name) => columnNamed(columns, 'tag', name)) ?? findTagColumns(notStates, timed, value);
  const rest = columns.filter((column) => !tagColumns.includes(column));
  const values = longValues(rest, rows, value);
  let channels: Channel[];

  if (tagColumns.length && values.length) {
    checkNames(values);
    const others = rest.filter((column) => !values.includes(column));
    const quality = given ?? qualityAmong(others, rows);
    channels = [{ values, quality }];
    describeLongForm({ tagColumns, channels }, columns, notes);
    const unused = others.filter((column) => column !== quality?.column);
    const further = tag ? furtherNames(tagColumns, unused, timed) : [];
    if (further.length) notes.say(describeMixing(tagColumns, further));
  } else {
    checkOneTime(rest, timed, table.stamps);
    channels = wideChannels(rest, rows, given).filter(({ name }) => !value || name === value);
  }

  const form = { tagColumns, channels };
  checkValues(form, timed, options, notes);
  for (const { quality } of channels) if (quality && !given) describeQuality(quality, notes);
  return form;
}
