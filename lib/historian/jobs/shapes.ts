// Options as JSON, by which a job detects whether they have changed. Records hold these forms, so they must stay.
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import type { OrderSettings } from '../../operators/ordered/order-options.js';
import { listFigures, type FiguresOption } from '../../operators/windows/figures/figure.js';
import { toUtf8 } from '../../protocol/utf8.js';
import type { JobShape } from '../format/job-record.js';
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

/** A digest, since a list may be long and the record is written every second. The order of its rows does not count. */
export function shapeOfList(rows: readonly unknown[][]): string {
  const lines = rows.map((row) => JSON.stringify(row)).sort();
  return `a list of ${rows.length} (${bytesToHex(sha256(toUtf8(lines.join('\n')))).slice(0, 16)})`;
}

export function shapeOfOrder({ clock: { lateness, idleTimeout, maxSkew } }: OrderSettings): JobShape {
  return { lateness, idleTimeout, maxSkew };
}
