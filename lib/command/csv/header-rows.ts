// An export may have several rows of headers, and the one that names the time may repeat its names: "Value" above each
// tag, or "Temp" for each boiler. Another row then tells the columns apart, alone or together with that one.
import { isTagName, isValueName, QUALITY_NAMES } from './column-names.js';
import { isUnit } from './header.js';
import { readNumber } from './number-cell.js';

const STATISTIC = /^(avg|average|mean|min(imum)?|max(imum)?|std|stddev|sum|tot(al)?|smp|count|first|last)$/i;

const isQuality = (name: string) => QUALITY_NAMES.slice(0, 2).some((fits) => fits(name));
const areDistinct = (names: string[]) => new Set(names).size === names.length;
/** Whether a cell could name a tag by itself. One or two letters are more likely a unit. */
const isName = (cell: string) => !/^\D{0,2}$/.test(cell) && !isUnit(cell) && !STATISTIC.test(cell) && !readNumber(cell);

/** A name from two rows. A quality is named after its tag, and "Value" adds nothing. */
function joined(other: string, name: string, isAbove: boolean): string {
  if (!other) return name;
  if (isValueName(name)) return other;
  return isAbove || isQuality(name) ? `${other}.${name}` : `${name}.${other}`;
}

/** A merged cell is saved in its first column, and leaves the others empty. */
function unmerged(row: string[], places: number[]): string[] {
  const cells = [...row];
  for (const [index, place] of places.entries()) cells[place] ||= cells[places[index - 1]] ?? '';
  return cells;
}

/**
 * The header with names that differ, and the row among `rows` that they come from. `undefined` if its own names differ,
 * or no row helps. `rows` are all those above the data, the header among them.
 */
export function tellApart(header: string[], rows: string[][], timePlaces: number[]) {
  const places = [...header.keys()].filter((at) => header[at] && !timePlaces.includes(at));
  const valuePlaces = places.filter((at) => !isQuality(header[at]));
  const namesIn = (row: string[]) => valuePlaces.map((at) => row[at] ?? '');
  // In the long form, a repeated name is that of a column which is not used.
  if (areDistinct(namesIn(header)) || (header.some(isTagName) && header.some(isValueName))) return undefined;

  const isCalledTags = (row: string[]) => Number(isTagName(row[timePlaces[0]] ?? ''));
  const others = rows.filter((row) => row !== header && !row.slice(header.length).some(Boolean));
  others.sort((a, b) => isCalledTags(b) - isCalledTags(a));
  const alone = others.find((row) => areDistinct(namesIn(row)) && namesIn(row).every(isName));

  for (const row of alone ? [alone] : others) {
    const isAbove = rows.indexOf(row) < rows.indexOf(header);
    const cells = isAbove || alone ? unmerged(row, places) : row;
    const names = header.map((name, at) => {
      if (!places.includes(at)) return name;
      return alone && !isQuality(name) ? cells[at] : joined(cells[at] ?? '', name, isAbove);
    });
    if (areDistinct(namesIn(names))) return { names, row };
  }
  return undefined;
}
