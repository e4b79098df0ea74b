import { expect } from 'chai';
import sinon from 'sinon';
import { isTime, isTimeOfDay, readDate } from '../../lib/command/csv/time-cell.js';
import { rejection } from '../support/record.js';
import { rowsOf } from './program.js';

const MINUTE = 60_000;
const HOUR = 3_600_000;

describe('a time in a recording', () => {
  beforeEach(() => sinon.stub(console, 'error'));

  async function timesOf(cells, flags = '--utc') {
    const rows = await rowsOf(['t;a', ...cells.map((cell) => `${cell};1`)].join('\n'), flags);
    return rows.map(([{ time }]) => new Date(time).toJSON());
  }

  const clocks = {
    '12:00 AM': 0,
    '12:30:00 am': 30 * MINUTE,
    '12 a.m.': 0,
    '1:00 AM': HOUR,
    '11:59 AM': 12 * HOUR - MINUTE,
    '12:00 PM': 12 * HOUR,
    '12:30 p. m.': 12.5 * HOUR,
    '1 PM': 13 * HOUR,
    '11:59 PM': 24 * HOUR - MINUTE,
    '12:00': 12 * HOUR,
    '24:00': 24 * HOUR,
    '0:00:01.5': 1500,
    '0:00:01,025': 1025,
    '0:00:00.000250999': 0.25,
  };
  for (const [clock, ofDay] of Object.entries(clocks)) {
    it(`has ${clock} ${ofDay} ms after midnight`, () => expect(readDate(`2024-03-19 ${clock}`).ofDay).to.equal(ofDay));
  }

  it('begins a day at 12 AM, and has its noon at 12 PM', async () => {
    const cells = ['3/18/2024 11:30 PM', '3/19/2024 12:30 AM', '3/19/2024 12:30 PM', '3/19/2024 1:30 PM'];
    expect(await timesOf(cells)).to.deep.equal([
      '2024-03-18T23:30:00.000Z',
      '2024-03-19T00:30:00.000Z',
      '2024-03-19T12:30:00.000Z',
      '2024-03-19T13:30:00.000Z',
    ]);
  });

  for (const clock of ['13:00 PM', '13:00 AM', '24:00:01', '25:00', '10:60', '10:00:60']) {
    it(`is not ${clock}`, () => expect(readDate(`2024-03-19 ${clock}`)).to.equal(undefined));
  }

  const zones = { Z: 0, '+05:30': 5.5 * HOUR, '-0330': -3.5 * HOUR, '-08:00': -8 * HOUR, ' CEST': 2 * HOUR };
  for (const [zone, offset] of Object.entries(zones)) {
    it(`is ${offset} ms ahead of UTC with "${zone}"`, () => {
      expect(readDate(`2024-03-19 10:00${zone}`).zone).to.equal(offset);
    });
  }

  it('has no zone if its abbreviation stands for several', async () => {
    for (const name of ['CST', 'IST', 'BST']) {
      expect((await rejection(timesOf([`2024-03-19 10:00 ${name}`], ''))).message).to.contain('names no time zone');
    }
  });

  it('has its parts in order only if the year is first or the month is a word', () => {
    for (const cell of ['2024-03-04', '4 Mar 2024', 'March 4, 2024']) {
      expect(readDate(cell), cell).to.deep.include({ parts: [2024, 3, 4], ordered: true });
    }
    expect(readDate('04/03/2024')).to.deep.include({ parts: [4, 3, 2024], ordered: false });
    expect(readDate('4 Foo 2024')).to.equal(undefined);
  });

  it('counts from the epoch from 1e9 up, which tells the time from the number of a row', async () => {
    expect((await rejection(rowsOf('no,n,a\n1,999999999,5'))).message).to.contain('No column holds a time');
    expect((await rowsOf('no,n,a\n1,1000000000,5'))[0][0].time).to.equal(1e12);
  });

  it('is no time of day if it may be a number, and no time if it is a truth value', () => {
    expect(['10:14', '10.14.33', '10.14'].map(isTimeOfDay)).to.deep.equal([true, true, false]);
    expect(['2024-03-19', '17', 'true'].map(isTime)).to.deep.equal([true, true, false]);
  });
});
