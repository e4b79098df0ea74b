import { expect } from 'chai';
import fc from 'fast-check';
import { aggregateWindows, calendar, increase } from '../../../lib/operators/index.js';
import { range } from '../../support/record.js';
import { expectBadOption } from '../marbles.js';
import { lastRevisions, reading, replay } from './samples.js';

const QUARTER = 900_000;
const HOUR = 4 * QUARTER;
const DAY = 24 * HOUR;

function windowsBetween(from, to, options) {
  const readings = [from, to].map((time) => reading('a', Date.parse(time), 1));
  return replay(aggregateWindows, readings, { size: calendar(options), emitEmpty: true }).windows;
}
const hours = (windows) => windows.map(({ start, end }) => (end - start) / HOUR);
const starts = (windows) => windows.map(({ start }) => new Date(start).toISOString().slice(0, 16));

/** What the clocks show at each quarter of an hour, from four days before a change to four days after it. */
function wallClock(timeZone, change) {
  const format = new Intl.DateTimeFormat('sv-SE', { timeZone, dateStyle: 'short', timeStyle: 'short' });
  return range(8 * 96, -4 * 96).map((quarters) => {
    const instant = change + quarters * QUARTER;
    return { instant, shown: Date.parse(`${format.format(instant).replace(' ', 'T')}Z`) };
  });
}

/** A local time is as far from the last quarter before it as the clocks say, whether they show it or skip it. */
function edgesByBruteForce(clock, change, at) {
  const edges = range(7, -3).flatMap((day) =>
    at.map((time) => {
      const local = change + day * DAY + Date.parse(`1970-01-01T${time}Z`);
      const before = clock[clock.findIndex(({ shown }) => shown >= local) - 1];
      return clock.find(({ shown }) => shown === local)?.instant ?? (before && before.instant + local - before.shown);
    }),
  );
  return [...new Set(edges.filter(Boolean))].sort((a, b) => a - b);
}

describe('calendar', () => {
  it('gives the days in Berlin their lengths', () => {
    const days = { every: 'day', timeZone: 'Europe/Berlin' };
    expect(hours(windowsBetween('2026-03-28T12:00Z', '2026-03-30T12:00Z', days))).to.deep.equal([24, 23, 24]);
    expect(hours(windowsBetween('2026-10-24T12:00Z', '2026-10-26T12:00Z', days))).to.deep.equal([24, 25, 24]);
  });

  it('starts weeks on Monday, and months and years on their first day', () => {
    const of = (every, at) =>
      starts(windowsBetween('2023-12-31T00:00Z', '2024-01-02T00:00Z', { every, at, timeZone: 'Asia/Kolkata' }));
    expect(of('week')).to.deep.equal(['2023-12-24T18:30', '2023-12-31T18:30']);
    expect(of('month', ['06:00'])).to.deep.equal(['2023-12-01T00:30', '2024-01-01T00:30']);
    expect(of('year')).to.deep.equal(['2022-12-31T18:30', '2023-12-31T18:30']);
    const months = windowsBetween('2024-02-10T00:00Z', '2024-03-10T00:00Z', {
      every: 'month',
      timeZone: 'America/New_York',
    });
    expect(hours(months)).to.deep.equal([29 * 24, 31 * 24 - 1]);
  });

  it('has a window for the earliest time that there is', () => {
    const size = calendar({ every: 'year', timeZone: 'Europe/Berlin' });
    expect(replay(aggregateWindows, [reading('a', -8.64e15, 1)], { size }).windows[0].tags.a.count).to.equal(1);
  });

  for (const [timeZone, date, what] of [
    ['Europe/Berlin', '2026-03-29', 'an hour forward'],
    ['America/New_York', '2026-11-01', 'an hour back'],
    ['Australia/Lord_Howe', '2026-10-04', 'half an hour forward'],
    ['Australia/Lord_Howe', '2026-04-05', 'half an hour back'],
    ['America/Sao_Paulo', '2018-11-04', 'a skipped midnight'],
    ['America/Havana', '2026-11-01', 'a midnight that comes twice'],
    ['America/Nuuk', '2025-03-30', 'a jump into the next day'],
    ['Pacific/Apia', '2011-12-30', 'a skipped day'],
  ]) {
    it(`cuts any shifts as brute force does, over ${what} in ${timeZone}`, () => {
      const change = Date.parse(date);
      const clock = wallClock(timeZone, change);
      const hour = fc.constantFrom('00', '01', '02', '03', '14', '23');
      const time = fc.tuple(hour, fc.constantFrom(':00', ':15', ':30')).map((parts) => parts.join(''));
      const times = range(72, -36).map((n) => change + n * HOUR);
      const order = fc.shuffledSubarray(times, { minLength: times.length });
      const check = (at, shuffled) => {
        const readings = shuffled.map((when) => reading('a', when, when / HOUR, { received: change + 2 * DAY }));
        const options = {
          size: calendar({ every: 'day', timeZone, at }),
          reviseFor: 4 * DAY,
          figures: { n: increase() },
        };
        const windows = lastRevisions(replay(aggregateWindows, readings, options).windows);
        const edges = edgesByBruteForce(clock, change, at);
        const expected = edges
          .map((start, index) => [start, edges[index + 1]])
          .filter(([start, end]) => end > times[0] && start <= times.at(-1))
          .map(([start, end]) => [start, end, times.slice(1).filter((when) => when >= start && when < end).length]);
        expect(windows.map(({ start, end, tags }) => [start, end, tags.a.n])).to.deep.equal(expected);
      };
      fc.assert(fc.property(fc.array(time, { minLength: 1, maxLength: 6 }), order, check), {
        seed: 3,
        numRuns: 25,
        endOnFailure: true,
      });
    });
  }

  it('refuses a bad option at the call', () => {
    const days = { every: 'day', timeZone: 'UTC' };
    const wrong = {
      every: ['hour', 'constructor'],
      timeZone: ['Mars/Olympus', undefined],
      at: [[], ['24:00'], ['6:00'], [6]],
    };
    for (const [name, values] of Object.entries(wrong)) {
      for (const value of values) expectBadOption(() => calendar({ ...days, [name]: value }), name);
    }
    expectBadOption(() => calendar({ ...days, every: 'week', at: ['06:00', '18:00'] }), 'at');
    for (const name of ['hop', 'offset'])
      expectBadOption(() => aggregateWindows({ size: calendar(days), [name]: 1 }), name);
  });
});
