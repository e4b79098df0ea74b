// The results of a run as Markdown tables, for docs/performance.md.
import { figure, range } from './report.js';

const title = (name) => name[0].toUpperCase() + name.slice(1);
const both = (runs, key, separator) => runs.map((run) => figure(run[key])).join(separator);

function table(head, rows) {
  if (rows.length === 0) return [];
  return [[head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')];
}

function comparisonRow({ name, ratio, spread, official, ours }) {
  const sides = [official, ours];
  const times = sides.map(({ cpu }) => figure(cpu));
  const [rates, peaks] = ['rate', 'peak'].map((key) => both(sides, key, ' / '));
  return [title(name), `**${ratio.toFixed(2)}**`, range(spread), ...times, rates, peaks];
}

function stageRow({ name, ratio, spread, official, ours }) {
  const times = [official, ours].map(({ cpu }) => figure(1000 * cpu));
  return [name, `**${(1 / ratio).toFixed(2)}**`, range(spread.map((value) => 1 / value).reverse()), ...times];
}

function growthRow({ name, small, large }) {
  return [title(name), both([small, large], 'cpu', ' to '), both([small, large], 'peak', ' to ')];
}

function memoryRow({ name, small, large }) {
  return [title(name), `${small.held.toFixed(1)} to ${large.held.toFixed(1)}`];
}

function figureRows({ name, times, figures, latency, official, ours }) {
  const rows = (values, unit) =>
    Object.entries(values).map(([what, value]) => [title(name), what, figure(value) + unit]);
  if (times) return rows(times, ' ms');
  if (figures) return rows(figures, '');
  if (!latency) return [];
  return ['median', 'p99'].map((key) => [
    title(name),
    `${key}, official / ours`,
    `${both([official, ours], key, ' / ')} µs`,
  ]);
}

export function markdown(machine, results) {
  const sized = results.filter(({ small }) => small);
  return [
    `${machine}.`,
    ...table(
      ['Job', 'Ratio', 'Spread', 'Official, µs', 'Ours, µs', 'A second: official / ours', 'Peak MiB: official / ours'],
      results.filter(({ ratio, inMemory }) => ratio && !inMemory).map(comparisonRow),
    ),
    ...table(
      ['Stage', 'Times the plain cost', 'Spread', 'Plain, ns', 'Ours, ns'],
      results.filter(({ inMemory }) => inMemory).map(stageRow),
    ),
    ...table(
      ['At ten times the', 'µs a message', 'Peak MiB'],
      sized.filter(({ small }) => small.held === undefined).map(growthRow),
    ),
    ...table(['After a full collection', 'MiB'], sized.filter(({ small }) => small.held !== undefined).map(memoryRow)),
    ...table(['Job', 'Measure', 'Figure'], results.flatMap(figureRows)),
  ].join('\n\n');
}
