// A window is stored as a row of JSON for each tag. A row of format 1 is also one of format 2.
import { messageOf, NatsError, show } from '../../errors/nats-error.js';
import { parseState, printState } from '../../store/state-text.js';
import type { StoredWindow } from '../historian-types.js';

/** A number, or its text where JSON has no form for it. The mean, a row's longest, is null if it is `sum / count`. */
type Cell = number | string | null;
type Entry = StoredWindow['tags'][string];

export type Row = [tag: string, cells: Cell[], figures?: string];
/** A row with the place of its tag among those of its window. */
export type PlacedRow = readonly [place: number, row: Row];

/** A row that is to be stored. `text` is what `JSON.stringify` gives for it. */
export interface RowText {
  readonly tag: string;
  readonly place: number;
  readonly text: string;
}

/** All of a window but its tags. */
export interface WindowFrame {
  readonly start: number;
  readonly end: number;
  readonly rejected: number;
  readonly revision?: number | undefined;
  readonly label?: string | undefined;
}

const OWN_FIELDS = 'count sum mean min max stddev first last latest timeWeightedMean bad coverage'.split(' ');
const COUNT_CELL = 0;
const MEAN_CELL = 2;
const BAD_CELL = 9;

function cell(value: number): string {
  if (value === 0) return Object.is(value, -0) ? '"-0"' : '0';
  if (Number.isNaN(value)) return '"NaN"';
  return Number.isFinite(value) ? String(value) : `"${value}"`;
}

/** Throws `ENCODE` for a figure that would not come back the same. */
export function printRows({ tags }: StoredWindow): RowText[] {
  const rows: RowText[] = [];
  for (const tag in tags) {
    const entry = tags[tag];
    const { count, sum, mean, min, max, stddev, first, last, timeWeightedMean, bad, coverage, latest } = entry;
    const numbers = [count, sum, mean, min, max, stddev, first, last, timeWeightedMean, bad, coverage];
    if (latest) numbers.push(latest.time, latest.value);
    const cells = numbers.map(cell);
    if (Object.is(mean, sum / count)) cells[MEAN_CELL] = 'null';
    const hasFigures = Object.keys(entry).length > OWN_FIELDS.length;
    const figures = hasFigures ? `,${JSON.stringify(printFigures(tag, entry))}` : '';
    rows.push({ tag, place: rows.length, text: `[${JSON.stringify(tag)},[${cells.join()}]${figures}]` });
  }
  return rows;
}

function printFigures(tag: string, entry: Entry): string {
  try {
    return printState(Object.fromEntries(Object.entries(entry).filter(([name]) => !OWN_FIELDS.includes(name))));
  } catch (cause) {
    const fault = `A figure of the tag ${show(tag)} cannot be stored: ${messageOf(cause)}`;
    throw new NatsError('ENCODE', `${fault}. Have it give JSON or NaN.`, cause);
  }
}

/** How many readings, good or bad, a window was made of. */
export function samplesIn({ tags }: StoredWindow): number {
  return Object.values(tags).reduce((sum, { count, bad }) => sum + count + bad, 0);
}

export function samplesInRows(rows: readonly PlacedRow[]): number {
  return rows.reduce((sum, [, [, cells]]) => sum + Number(cells[COUNT_CELL]) + Number(cells[BAD_CELL]), 0);
}

/** Throws for a damaged row. */
export function windowOf({ start, end, rejected, revision, label }: WindowFrame, rows: Iterable<Row>): StoredWindow {
  const tags: Record<string, Entry> = Object.create(null);
  let bytes = 200;
  for (const [tag, cells, figures] of rows) {
    const [count, sum, stored, min, max, stddev, first, last, timeWeightedMean, bad, coverage, time, value] =
      cells.map(Number);
    const mean = cells[MEAN_CELL] === null ? sum / count : stored;
    const latest = time === undefined ? undefined : { time, value };
    const entry = { count, sum, mean, min, max, stddev, first, last, latest, timeWeightedMean, bad, coverage };
    const further = figures ? (parseState(figures) as object) : {};
    tags[tag] = Object.assign(entry, further);
    bytes += 400 + 100 * Object.keys(further).length;
  }
  const optional = { ...(revision !== undefined && { revision }), ...(label !== undefined && { label }) };
  const window = { start, end, partial: false, rejected, tags, ...optional };
  return Object.defineProperty(window, 'byteLength', { value: bytes }) as StoredWindow;
}
