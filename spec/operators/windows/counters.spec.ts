import { expect } from 'chai';
import { aggregateWindows, change, increase } from '../../../lib/operators/index.js';
import { meterIncrease } from '../../../lib/operators/windows/figures/increase.js';
import { expectBadOption } from '../marbles.js';
import { reading, replay } from './samples.js';

/** What each value after the first gains, at one value a second. */
function steps(figure, values, options) {
  const readings = values.map((value, second) => reading('a', second * 1000, value));
  const { windows } = replay(aggregateWindows, readings, { size: 1000, figures: { step: figure }, ...options });
  return windows.slice(1).map(({ tags }) => Number(tags.a.step.toFixed(6)));
}

for (const [how, options] of Object.entries({ 'at once': {}, 'from held samples': { reviseFor: 60_000 } })) {
  describe(`counters, read ${how}`, () => {
    const limited = (values, more) => steps(increase({ maxRate: 10, ...more }), values, options);

    it('take a wrap that would pass maxRate for a reset', () => {
      expect(limited([65_530, 3], { rollover: 65_536 })).to.deep.equal([9]);
      expect(limited([30_000, 3], { rollover: 65_536 })).to.deep.equal([3]);
    });

    it('measure the rise after a false zero from the value before it, once', () => {
      expect(limited([5000, 0, 0, 5025, 5040])).to.deep.equal([0, 0, 25, 0]);
    });

    it('gain nothing by a jump or a reset that would pass maxRate, and go on from the new value', () => {
      expect(limited([100, 110, 9000, 9005, 400, 402, 700])).to.deep.equal([10, 0, 5, 0, 2, 0]);
    });

    it('sum falls too in change()', () => {
      expect(steps(change(), [10, 14, 9, 9, -1], options)).to.deep.equal([4, -5, 0, -10]);
    });

    it('of the command take a fall of under 1% for jitter, and tell of each reset once', () => {
      const resets = [];
      const figure = meterIncrease({ onReset: (reset) => resets.push(reset) });
      const values = [5000.1, 5000.3, 5000.2, 5000.4, 100, 99, 101];
      expect(steps(figure, values, options)).to.deep.equal([0.2, 0, 0.1, 100, 99, 2]);
      expect(resets).to.deep.equal([
        { time: 4000, from: 5000.4, to: 100 },
        { time: 5000, from: 100, to: 99 },
      ]);
    });
  });
}

describe('counters', () => {
  it('tell of no reset for a wrap', () => {
    expect(steps(meterIncrease({ rollover: 16, onReset: expect.fail }), [15, 1])).to.deep.equal([2]);
  });

  it('refuse a bad maxRate, and change without its brackets', () => {
    for (const maxRate of [0, -1, NaN, '5', null]) expectBadOption(() => increase({ maxRate }), 'maxRate');
    const { error } = replay(aggregateWindows, [reading('a', 0, 1)], { size: 10, figures: { net: change } });
    expect(error.message).to.contain('change(), with its brackets');
  });
});
