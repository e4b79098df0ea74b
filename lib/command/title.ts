import { TimeZone } from '../operators/time-zone.js';
import { tableText } from './printable.js';
import type { Window } from './windows.js';

/** The date and the time of day. A time beyond the range of dates stays a number. */
function written(time: number): string[] {
  const iso: string | null = new Date(time).toJSON();
  return iso?.replace(/(\.000)?Z/, '').split('T') ?? [String(time)];
}

export function writtenOffset(offset: number): string {
  return `${offset < 0 ? '-' : '+'}${new Date(Math.abs(offset)).toISOString().slice(11, 16)}`;
}

/** Returns a function that gives a window's first line, with its times in UTC or in the named zone. */
export function createTitle(zoneName?: string): (window: Window, isOutOfOrder: boolean) => string {
  const zone = zoneName && zoneName !== 'UTC' ? new TimeZone(zoneName) : undefined;

  function spanOf(start: number, end: number): string {
    const offsets = [start, end].map((time) => (zone ? zone.toLocal(time) - time : 0));
    const from = written(start + offsets[0]);
    const to = written(end + offsets[1]);
    // The offsets tell the two hours apart that have the same name when the clocks go back.
    const place = zone ? `${zoneName} (${[...new Set(offsets)].map(writtenOffset).join(' to ')})` : 'UTC';
    return `${from.join(' ')} to ${to.slice(from[0] === to[0] ? 1 : 0).join(' ')} ${place}`;
  }

  return ({ start, end, partial, rejected, revision, label }, isOutOfOrder) => {
    const marks = [spanOf(start, end)];
    if (label !== undefined) marks.push(tableText(JSON.stringify(label)));
    if (revision) marks.push(`corrected (revision ${revision})`);
    else if (isOutOfOrder) marks.push('corrected (it was empty)');
    if (partial) marks.push('partial');
    if (rejected) marks.push(`${rejected} rejected`);
    return marks.join(', ');
  };
}
