import { expect } from 'chai';
import { range } from '../../support/record.js';
import { follow } from '../recipes.js';
import { reading } from './samples.js';

describe("the manual's recipes for windows", () => {
  it('give each device a clock of its own', () => {
    const readings = range(600, 100).flatMap((second) => [
      reading('press1.temp', second * 1000, 1),
      reading('press2.temp', second * 1000 - 90_000, 1, { received: second * 1000 }),
    ]);
    const slow = follow('minutesByDevice', readings).filter(({ device }) => device === 'press2');
    expect(slow.reduce((sum, { tags }) => sum + tags['press2.temp'].count, 0)).to.equal(600);
  });

  it('pass what leaves the deadband, a change of quality, and a reading each minute', () => {
    const values = [20, 20.3, 20.6, 20.7, null, 20.7, 'off', 'off'];
    const readings = values.map((value, time) => reading('a', time, value, { good: value !== null }));
    const passed = follow('deadband', [...readings, reading('b', 8, 20), reading('a', 60_006, 'off')]);
    expect(passed.map(({ time }) => time)).to.deep.equal([0, 2, 4, 5, 6, 8, 60_006]);
  });

  it('average directions around north', () => {
    const readings = [reading('wind', 0, 340), reading('wind', 1, 10), reading('other', 2, 0, { good: false })];
    const [{ tags }] = follow('directions', readings);
    expect(tags.wind.direction).to.be.closeTo(355, 1e-9);
    expect(tags.other.direction).to.be.NaN;
  });
});
