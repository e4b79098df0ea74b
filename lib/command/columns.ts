import { tableText } from './printable.js';
import { widthOf } from './table.js';

/** Rows of any text as lines, with their cells aligned on the left. */
export function alignColumns(rows: readonly string[][]): string[] {
  const cells = rows.map((row) => row.map(tableText));
  const widths = cells[0]?.map((_, at) => cells.reduce((most, row) => Math.max(most, widthOf(row[at])), 0));
  const pad = (cell: string, at: number) => cell + ' '.repeat(widths[at] - widthOf(cell));
  return cells.map((row) => row.map(pad).join('  ').trimEnd());
}
