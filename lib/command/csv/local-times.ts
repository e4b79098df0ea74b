// When the clocks go back, an hour of local times comes twice, and only the order of the rows tells which is meant:
// the second pass begins where the times step back, or where a tag has a time again. A file may run forwards or
// backwards, and a long one may be in order as a whole, or only within each tag.
import type { TimeZone } from '../../operators/time-zone.js';
import { InputError, quote } from '../input-error.js';
import type { Notes } from '../notes.js';
import type { Table } from './table.js';
import type { RowTimes } from './time-column.js';

const DAY = 86_400_000;

/** A row in the hour that comes twice. */
interface Twice {
  readonly row: number;
  readonly local: number;
  readonly series: string;
  readonly instants: number[];
}

/** How often the times of some rows rise and fall, apart from steps within the hour that comes twice. */
class Steps {
  rises = 0;
  falls = 0;
  #last = NaN;
  #lastTwice = false;

  add(local: number, twice: boolean): void {
    if (!twice || !this.#lastTwice) {
      if (local > this.#last) this.rises++;
      if (local < this.#last) this.falls++;
    }
    this.#last = local;
    this.#lastTwice = twice;
  }

  get backwards(): boolean {
    return this.falls > this.rises;
  }

  get inOrder(): boolean {
    return !this.rises || !this.falls;
  }
}

function groupBy<K>(rows: Twice[], keyOf: (row: Twice) => K): Map<K, Twice[]> {
  const groups = new Map<K, Twice[]>();
  for (const row of rows) {
    const group = groups.get(keyOf(row));
    if (group) group.push(row);
    else groups.set(keyOf(row), [row]);
  }
  return groups;
}

/** The places at which the times step back. Among several, small steps are rows that are a little out of order. */
function stepsBack(rows: Twice[]): number[] {
  const fallAt = (at: number) => rows[at - 1].local - rows[at].local;
  const places = [...rows.keys()].filter((at) => at > 0 && fallAt(at) > 0);
  const jump = rows[0].instants[1] - rows[0].instants[0];
  const large = places.filter((at) => fallAt(at) >= jump / 2);
  return large.length ? large : places;
}

/** The rows whose tag has had their time before. */
function repeats(rows: Twice[]): Twice[] {
  return [...groupBy(rows, ({ series, local }) => `${local} ${series}`).values()].flatMap((same) => same.slice(1));
}

/** Of rows in the order in which they were recorded, those of the second pass; `undefined` if they do not show it. */
function secondPass(rows: Twice[]): Twice[] | undefined {
  const places = stepsBack(rows);
  if (places.length) return places.length === 1 ? rows.slice(places[0]) : undefined;
  const again = repeats(rows);
  if (!again.length || rows[0].local !== rows.at(-1)!.local) return again;
  const repeated = new Set(again);
  return rows.slice(rows.findIndex((row) => repeated.has(row)));
}

/** Turns the local times among `times` into instants. `seriesOf` gives a row's tag, in the long form. */
export function settleLocalTimes(
  { times, localRows }: RowTimes,
  { stamps, lines }: Table,
  { zone, seriesOf }: { zone: TimeZone; seriesOf: (row: number) => string },
  notes: Notes,
): void {
  const describe = (row: number) => `The time ${quote(stamps[row])} on line ${lines[row]}`;
  const fileSteps = new Steps();
  const seriesSteps = new Map<string, Steps>();
  const doubtful: Twice[] = [];

  for (const row of localRows) {
    const local = times[row];
    const series = seriesOf(row);
    const instants = zone.toInstants(local);
    times[row] = instants[0] ?? zone.toInstant(local);
    if (!instants.length) {
      notes.once('skipped time', `${describe(row)} is one that the clocks skip, so it moves forward. Check --zone.`);
    }
    if (instants.length > 1) doubtful.push({ row, local, series, instants });
    if (!seriesSteps.has(series)) seriesSteps.set(series, new Steps());
    seriesSteps.get(series)!.add(local, instants.length > 1);
    fileSteps.add(local, instants.length > 1);
  }

  function settle(rows: Twice[], steps: Steps): boolean {
    const second = secondPass(steps.backwards ? rows.toReversed() : rows);
    if (!second) return false;
    for (const { row, instants } of second) times[row] = instants[1];
    if (!second.length) {
      notes.once('one pass', `${describe(rows[0].row)} comes twice as the clocks go back. It is read as the first.`);
    }
    return true;
  }

  for (const night of groupBy(doubtful, ({ instants }) => Math.round(instants[1] / DAY)).values()) {
    const bySeries = groupBy(night, ({ series }) => series);
    const turns = night.filter((row, at) => at > 0 && row.series !== night[at - 1].series).length;
    // Where all rows lie in that hour, a file that has one tag after the other seems to be in order as a whole.
    const seemsGrouped = turns < bySeries.size && night.length === localRows.length;
    if (fileSteps.inOrder && !seemsGrouped && settle(night, fileSteps)) continue;
    for (const [series, rows] of bySeries) {
      const steps = seriesSteps.get(series)!;
      const isShuffled = Math.min(steps.rises, steps.falls) * 4 > Math.max(steps.rises, steps.falls);
      if (!isShuffled && settle(rows, steps)) continue;
      throw new InputError(
        `${describe(rows[0].row)} comes twice as the clocks go back, and the order of the rows does not show which ` +
          'is meant. Export the rows in the order of time, or with offsets.',
      );
    }
  }
}
