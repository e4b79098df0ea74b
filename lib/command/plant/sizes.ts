// The sizes of a plant's windows and roll-ups.
import { checkOption } from '../../errors/checks.js';
import { calendar, type Calendar, type CalendarOptions } from '../../operators/index.js';
import { gridOf } from '../../operators/windows/window-settings.js';
import type { Duration, PlantRollup } from '../../plant/index.js';
import { InputError, quote } from '../input-error.js';
import { durationAt, listAt, within } from './values.js';

const PERIODS: Partial<Record<Duration, CalendarOptions['every']>> = {
  '1d': 'day',
  '1w': 'week',
  '1mo': 'month',
  '1y': 'year',
};
/** Three shifts a day for a year, and so both changes of the clocks. */
const EDGES_CHECKED = 1100;

export type Size = number | Calendar;

export function sizeAt(key: string, size: Duration, timeZone: string): Size {
  const every = PERIODS[size];
  if (every) return calendar({ every, timeZone });
  if (/\d ?(mo|y)$/.test(String(size))) {
    throw new InputError(`${key} can be 1mo or 1y, but not ${quote(String(size))}: months differ in length.`);
  }
  return durationAt(key, size);
}

function shiftsAt(key: string, shifts: readonly string[], timeZone: string): Calendar {
  const at = listAt(key, shifts).map((time) => String(time).padStart(5, '0'));
  return within(key, () => calendar({ every: 'day', timeZone, at }));
}

/** The size of a roll-up. Its job would fail at the first window that straddles an edge, so those are looked for now. */
export function rollupSizeAt(key: string, { size, shifts }: PlantRollup, windowSize: Size, timeZone: string): Size {
  const given = Object.entries({ size, shifts }).flatMap(([name, value]) => (value === undefined ? [] : name));
  checkOption(given.length === 1, key, 'a roll-up with one of size and shifts', given.join(' and ') || 'none');
  const longer = shifts ? shiftsAt(`${key}.shifts`, shifts, timeZone) : sizeAt(`${key}.size`, size!, timeZone);

  const [outer, inner] = [gridOf({ size: longer }), gridOf({ size: windowSize })];
  for (let edge = Date.now(), count = 0; count < EDGES_CHECKED; count++) {
    edge = outer.edgeAfter(edge);
    if (inner.start(inner.firstAfter(edge)) === edge) continue;
    const fault = `${key} has an edge in the middle of a window, at ${new Date(edge).toISOString()}`;
    throw new InputError(`${fault}. Each of its windows must be a whole number of those of windows.size.`);
  }
  return longer;
}
