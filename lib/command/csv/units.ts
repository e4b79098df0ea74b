// The units that a file states: in a row of its own below or above the header, or in a column of the long form.
import { isUnitName } from './column-names.js';
import type { Form } from './form-types.js';
import { isUnit } from './header.js';
import type { Layout } from './layout.js';
import type { Table } from './table.js';

const bare = (unit: string) => unit.replace(/^[[(](.*)[\])]$/, '$1');

/** Each column's unit, by its name. */
function unitsInHead({ head, header, stamp, namingRow }: Layout): Map<string, string> {
  const unitsIn = (row: string[]) => row.filter((cell, at) => isUnit(cell) && cell !== header[at]).length;
  const rows = head.filter((row) => row !== namingRow && !row.slice(header.length).some(Boolean));
  const named = rows.find((row) => isUnitName(row[stamp.places[0]] ?? ''));
  // A Campbell logger's third line has the units, whatever they look like.
  const row =
    head[0][0] === 'TOA5' ? head[2] : (named ?? rows.findLast((row) => unitsIn(row) * 3 >= header.length - 1));
  return new Map(row?.map((unit, at) => [header[at], bare(unit)]));
}

/** Returns a function that gives the unit of a row's reading. `name` is that of its channel. */
export function unitsOf(layout: Layout, { columns }: Table, { channels }: Form) {
  const inHead = unitsInHead(layout);
  const isLong = channels.some(({ name }) => name === undefined);
  const column = isLong ? columns.find(({ name }) => isUnitName(name)) : undefined;
  return (row: number, name: string | undefined) => (name === undefined ? column?.textAt(row) : inHead.get(name));
}
