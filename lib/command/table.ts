import { tableText } from './printable.js';
import { createTitle } from './title.js';
import type { TagEntry, Window } from './windows.js';

const BARS = '▁▂▃▄▅▆▇█';
const TREND_LENGTH = 12;
const LEFT_ALIGNED = ['tag', 'unit', 'time in state', 'trend'];
const LEAST_WIDTH = 7;
const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\uff01-\uff60]/gu;

/** The columns that `text` takes on a terminal. */
export const widthOf = (text: string) => [...text.replace(/[\p{Mn}\p{Me}\p{Cf}]/gu, '').replace(WIDE, '  ')].length;

/** Writes figures with the decimals that give the tag's level five digits, so that a row is easy to compare. */
function figureWriter(level: number): (figure: number) => string {
  const power = Math.floor(Math.log10(level || 1));
  return (figure) => {
    if (Number.isNaN(figure)) return '-';
    return power < -5 || power > 11 ? figure.toExponential(3) : figure.toFixed(Math.max(0, 4 - power));
  };
}

function sparkline(means: number[]): string {
  const known = means.filter(Number.isFinite);
  const low = Math.min(...known);
  const range = Math.max(...known) - low;
  // A range within the rounding error is level.
  const height = (mean: number) => (range > Math.abs(low) * 1e-12 ? (mean - low) / range : 0.4);
  return means.map((mean) => (Number.isFinite(mean) ? BARS[Math.round(7 * height(mean))] : '·')).join('');
}

/** Rounded, but never to 0% or 100% unless it is so. */
function percent(share: number): string {
  return `${share > 0 && share < 1 ? Math.min(99, Math.max(1, Math.round(share * 100))) : share * 100}%`;
}

function timeSpan(ms: number): string {
  const [unit, length] = ms >= 3_600_000 ? ['h', 3_600_000] : ms >= 60_000 ? ['min', 60_000] : ['s', 1000];
  return `${Number((ms / length).toFixed(2))} ${unit}`;
}

/** A tag's figures, by their headings. */
function cellsOf(entry: TagEntry): Map<string, string> {
  const { count, min, max, bad, coverage, increase, timeInState } = entry;
  const latest = entry.latest?.value ?? NaN;
  const write = figureWriter(count ? Math.max(-min, max) : Math.abs(latest));
  const cells = new Map([['count', count || bad || timeInState ? String(count) : 'silent']]);
  for (const name of ['mean', 'min', 'max', 'stddev'] as const) cells.set(name, write(entry[name]));
  cells.set('latest', write(latest));
  if (coverage !== undefined) cells.set('bad', String(bad)).set('coverage', percent(coverage));
  for (const [name, figure] of Object.entries(entry)) {
    if (/^p\d/.test(name)) cells.set(name, write(figure as number));
  }
  if (increase !== undefined) cells.set('increase', String(Number(increase.toPrecision(12))));
  if (timeInState) {
    const states = Object.entries(timeInState).map(([state, ms]) => `${tableText(state)}: ${timeSpan(ms)}`);
    cells.set('time in state', states.join(', '));
  }
  return cells;
}

function layOut(rows: Map<string, string>[]): string[] {
  const headings = [...new Set(rows.flatMap((row) => [...row.keys()]))].filter((heading) => heading !== 'trend');
  const columns = [...headings, 'trend'].map((heading) => {
    const cells = [heading, ...rows.map((row) => row.get(heading) ?? '')];
    const isLeft = LEFT_ALIGNED.includes(heading);
    const width = cells.reduce((most, cell) => Math.max(most, widthOf(cell)), isLeft ? 0 : LEAST_WIDTH);
    return cells.map((cell) => {
      const padding = ' '.repeat(width - widthOf(cell));
      return `  ${isLeft ? cell + padding : padding + cell}`;
    });
  });
  return columns[0].map((_, line) =>
    columns
      .map((column) => column[line])
      .join('')
      .trimEnd(),
  );
}

/** Returns a function that lays each window out as a table. A tag's trend is its mean in the last twelve. */
export function createTable(zone?: string, units?: ReadonlyMap<string, string>): (window: Window) => string {
  const { compare } = new Intl.Collator('en', { numeric: true });
  const titleOf = createTitle(zone);
  let recent: Window[] = [];

  return (window) => {
    // A correction takes the place of what it corrects.
    const trend = [...recent.filter(({ start }) => start < window.start), window].slice(-TREND_LENGTH);
    const later = recent.filter(({ start }) => start > window.start);
    recent = [...trend, ...later].slice(-TREND_LENGTH);

    const tags = Object.entries(window.tags).sort(([a], [b]) => compare(a, b));
    const rows = tags.map(([tag, entry]) => {
      const row = new Map([['tag', tableText(tag)]]);
      if (units) row.set('unit', tableText(units.get(tag) ?? ''));
      const means = trend.flatMap(({ tags }) => tags[tag]?.mean ?? []);
      return new Map([...row, ...cellsOf(entry), ['trend', sparkline(means)]]);
    });
    return [titleOf(window, later.length > 0), ...(rows.length ? layOut(rows) : ['  no tags']), ''].join('\n');
  };
}
