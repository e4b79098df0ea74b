import type { AggregatedWindow } from 'reactive-nats/operators';
import { printable } from './notes.js';

const BARS = '▁▂▃▄▅▆▇█';
const TREND_LENGTH = 12;
const HEADINGS = ['tag', 'unit', 'count', 'mean', 'min', 'max', 'stddev', 'latest', 'trend'];
const LEFT_ALIGNED = ['tag', 'unit', 'trend'];
const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\uff01-\uff60]/gu;

/** The columns that `text` takes on a terminal. */
const widthOf = (text: string) => [...text.replace(/\p{Mn}/gu, '').replace(WIDE, '  ')].length;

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

function title({ start, end, partial, rejected }: AggregatedWindow): string {
  const [from, to] = [start, end].map(
    (time) =>
      new Date(time)
        .toJSON()
        ?.replace(/(\.000)?Z/, '')
        .split('T') ?? [time],
  );
  const span = `${from.join(' ')} to ${to.slice(from[0] === to[0] ? 1 : 0).join(' ')} UTC`;
  return [span, partial && 'partial', rejected && `${rejected} rejected`].filter(Boolean).join(', ');
}

/** Returns a function that lays each window out as a table. A tag's trend is its mean in the last twelve. */
export function createTable(units?: ReadonlyMap<string, string>): (window: AggregatedWindow) => string {
  const { compare } = new Intl.Collator('en', { numeric: true });
  let trends = new Map<string, number[]>();

  return (window) => {
    const tags = Object.entries(window.tags).sort(([a], [b]) => compare(a, b));
    trends = new Map(tags.map(([tag, { mean }]) => [tag, [...(trends.get(tag) ?? []), mean].slice(-TREND_LENGTH)]));
    const rows = tags.map(([tag, { count, mean, min, max, stddev, latest }]) => {
      const write = figureWriter(count ? Math.max(-min, max) : Math.abs(latest.value));
      const figures = [mean, min, max, stddev, latest.value].map(write);
      const name = printable(tag).replaceAll('\n', ' ');
      return [name, units?.get(tag) ?? '', String(count || 'silent'), ...figures, sparkline(trends.get(tag)!)];
    });
    const widths = HEADINGS.map((heading, at) =>
      rows.reduce((most, row) => Math.max(most, widthOf(row[at])), Math.max(heading.length, at > 1 ? 7 : 0)),
    );
    const layOut = (cell: string, at: number) => {
      if (!units && HEADINGS[at] === 'unit') return '';
      const padding = ' '.repeat(widths[at] - widthOf(cell));
      return `  ${LEFT_ALIGNED.includes(HEADINGS[at]) ? cell + padding : padding + cell}`;
    };
    return [title(window), ...[HEADINGS, ...rows].map((row) => row.map(layOut).join('').trimEnd()), ''].join('\n');
  };
}
