// Options as JSON, by which a job tells whether they have changed. Records hold these forms, so they must stay.
import { listFigures, type FiguresOption } from '../../operators/windows/figures/figure.js';
import type { WindowRules } from '../historian-types.js';

export function shapeOfSize(size: WindowRules['size']): unknown {
  return typeof size === 'number' ? size : { every: size.every, timeZone: size.timeZone, at: size.at };
}

export function shapeOfFigures(figures: FiguresOption | undefined): unknown {
  if (typeof figures === 'function') return 'function';
  const named = listFigures(figures).sort(([a], [b]) => (a < b ? -1 : 1));
  if (!named.length) return null;
  return Object.fromEntries(named.map(([name, figure]) => [name, 'options' in figure ? figure.options : 'function']));
}
