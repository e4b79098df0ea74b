// A CSV file is read whole: only then is it known what its dates, numbers and qualities mean, and which row comes first.
import { TimeZone } from '../../operators/time-zone.js';
import type { Options } from '../arguments.js';
import { InputError, quote } from '../input-error.js';
import { missingTest } from '../missing-values.js';
import type { Notes } from '../notes.js';
import { settleDecimals } from './column.js';
import { readText } from './file-text.js';
import { findForm } from './form.js';
import { findLayout } from './layout.js';
import { settleLocalTimes } from './local-times.js';
import { isMissingMarker } from './missing.js';
import { isIdentifier } from './number-cell.js';
import { rowTags } from './row-tags.js';
import { readTable, type Table } from './table.js';
import { readTimes } from './time-column.js';
import { unitsOf } from './units.js';

/** A value in a recording. */
export interface RecordedReading {
  readonly tag: string;
  readonly time: number;
  readonly value: number | string | null;
  /** The cell as it was written, where it may be an id that its number does not preserve, such as 0012. */
  readonly text?: string;
  readonly good: boolean;
  readonly line: number;
}

/** A file's readings. */
export interface Recording {
  /** How many rows have a time. */
  readonly rows: number;
  /** Whether the file or a flag says which readings are bad. Without that, none is. */
  readonly hasQuality: boolean;
  /** The unit of each tag that `readings` has given, where the file states it. */
  readonly units: ReadonlyMap<string, string>;
  /** The readings of each row, in order of time. */
  readings(): Iterable<RecordedReading[]>;
}

/** The rows that have a time. The others are reported. */
function timedRows({ stamps, lines }: Table, times: number[], notes: Notes): number[] {
  const rows = [...times.keys()].filter((row) => !Number.isNaN(times[row]));
  const others = [...times.keys()].filter((row) => Number.isNaN(times[row]));
  const example = (row: number) => `Line ${lines[row]} has ${quote(stamps[row])}.`;
  if (!rows.length) throw new InputError(`No row has a time that can be read. ${example(0)}`);
  const misread = others.filter((row) => /\d/.test(stamps[row]));
  if (misread.length > rows.length)
    throw new InputError(`Most rows have no time that can be read. ${example(misread[0])}`);
  for (const row of others) {
    notes.loss('rows without a time', () => `Line ${lines[row]} is left out: ${quote(stamps[row])} is no time.`);
  }
  return rows;
}

/** Throws an `InputError` for what cannot be read or is ambiguous. Rows without a time are reported and left out. */
export async function readRecording(
  path: string,
  options: Options,
  notes: Notes,
  stop: AbortSignal,
): Promise<Recording> {
  const text = await readText(path, options.encoding, notes);
  const layout = findLayout(text, options.time);
  if (layout.namingRow)
    notes.say(`The header repeats names, so ${quote(layout.namingRow.join())} tells the tags apart.`);
  const table = await readTable(text, layout, options, notes, stop);
  const rowTimes = readTimes(table, options, notes);
  const { times } = rowTimes;
  const rows = timedRows(table, times, notes);
  const form = findForm(table, { rows, times }, options, notes);
  const { tagColumns, channels, noValue } = form;
  const unitOf = unitsOf(layout, table, form);
  const units = new Map<string, string>();
  const rowTagOf = rowTags(tagColumns, notes);

  if (options.zone) {
    settleLocalTimes(rowTimes, table, { zone: new TimeZone(options.zone), seriesOf: rowTagOf }, notes);
  }
  const mark = options.decimal && (options.decimal === 'point' ? '.' : ',');
  settleDecimals(
    channels.flatMap(({ values }) => values),
    mark,
    layout.delimiter,
  );
  rows.sort((a, b) => times[a] - times[b]);

  const { missing, maxHold, states } = options;
  // In a Campbell logger's table, NAN marks a failed measurement.
  const statesQuality =
    layout.head[0][0] === 'TOA5' || tagColumns.length > 0 || channels.some(({ quality }) => quality);
  const hasQuality = statesQuality || !!(missing || maxHold || states);

  const isListedAsMissing = missingTest(missing);

  function isMissing(tag: string, value: number | string): boolean {
    if (isListedAsMissing(tag, value)) return true;
    return hasQuality && typeof value === 'string' && (isMissingMarker(value) || !!noValue?.test(value));
  }

  function readingsIn(row: number): RecordedReading[] {
    const line = table.lines[row];
    const rowTag = rowTagOf(row);
    if (tagColumns.length && !rowTag) {
      notes.loss('rows without a tag', () => `Line ${line} is left out: it names no tag.`);
      return [];
    }
    const readings: RecordedReading[] = [];
    for (const { name, values, quality } of channels) {
      const filled = values.filter((column) => column.at(row) !== undefined);
      const isBad = quality?.bad.has(quality.column.textAt(row));
      // In the wide form, an empty cell says only that the row is another tag's.
      if (name && !filled.length && !isBad) continue;
      const tag = name && rowTag ? `${rowTag}.${name}` : (name ?? rowTag);
      const unit = unitOf(row, name);
      if (unit && !units.has(tag)) units.set(tag, unit);
      const source = filled.find((column) => !isMissing(tag, column.at(row)!));
      const value = source?.at(row) ?? null;
      const kept = typeof value === 'number' ? source!.keptAt(row) : undefined;
      const text = kept && isIdentifier(kept) ? kept : undefined;
      readings.push({ tag, time: times[row], value, text, good: value !== null && !isBad, line });
    }
    return readings;
  }

  return {
    rows: rows.length,
    hasQuality,
    units,
    *readings() {
      for (const row of rows) yield readingsIn(row);
    },
  };
}
