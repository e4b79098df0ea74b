import { expect } from 'chai';
import { Subject } from 'rxjs';
import { aggregateWindows } from '../../../lib/operators/index.js';
import { record } from '../../support/record.js';
import { cut, stamped } from './samples.js';

/** The figures of one tag, from `[time, value]` pairs. */
function figures(pairs, options) {
  const samples = pairs.map((pair) => ['a', ...pair]);
  return cut(aggregateWindows, samples, { size: 10, ...options }).windows.map((window) => window.tags.a);
}

describe('aggregateWindows', () => {
  it('gives the figures, weighted from the first sample or from the start', () => {
    const [first, second] = figures([
      [2, 6],
      [4, 2],
      [15, 8],
    ]);
    const plain = { count: 2, sum: 8, mean: 4, min: 2, max: 6, stddev: 2, first: 6, last: 2 };
    expect(first).to.deep.equal({ ...plain, latest: { time: 4, value: 2 }, timeWeightedMean: 3 });
    expect(second.timeWeightedMean).to.equal(5);
  });

  it('holds the value of a silent tag, with NaN for what it lacks', () => {
    const silent = figures(
      [
        [2, 0.1],
        [25, 1],
      ],
      { emitEmpty: true },
    )[1];
    const none = { mean: NaN, min: NaN, max: NaN, stddev: NaN, first: NaN, last: NaN };
    expect(silent).to.deep.equal({ count: 0, sum: 0, ...none, latest: { time: 2, value: 0.1 }, timeWeightedMean: 0.1 });
  });

  it('keeps the order of arrival among equal times', () => {
    expect(
      figures(
        [
          [5, 1],
          [3, 2],
          [5, 3],
          [3, 4],
        ],
        { lateness: 5 },
      )[0],
    ).to.include({ first: 2, last: 3 });
  });

  it('counts a sample older than lateness in all but the weighted mean', () => {
    const [window] = figures([
      [2, 1],
      [8, 1],
      [5, 10],
    ]);
    expect(window).to.include({ count: 3, max: 10, first: 1, last: 1, timeWeightedMean: 1 });
  });

  it('keeps a small ripple on a large level', () => {
    const pairs = Array.from({ length: 1000 }, (_, i) => [i, 1e15 + (i % 2)]);
    const whole = figures(pairs, { size: 1000, hop: 100 }).find(({ count }) => count === 1000);
    expect(whole.stddev).to.be.closeTo(0.5, 1e-12);
  });

  it('takes finite numbers, booleans and plain decimals, and guesses at nothing else', () => {
    const good = [1.5, true, false, '12.5', '-3', '+.5'];
    const bad = [null, undefined, '', ' ', '12,5', '0x10', '1e3', 'Infinity', '9'.repeat(400), NaN, Infinity, [1], {}];
    const { windows, rejects } = cut(
      aggregateWindows,
      [...good, ...bad].map((value) => ['a', 1, value]),
      { size: 10 },
    );
    expect(windows[0].tags.a).to.include({ count: 6, sum: 12.5 });
    expect(rejects).to.deep.equal(bad.map((value) => ['bad-value', ['a', 1, value]]));
  });

  for (const options of [{}, { lateness: 100 }, { lateness: 100, hop: 1e6 }]) {
    it(`does not grow with the samples of a window, given ${JSON.stringify(options)}`, () => {
      const source = new Subject();
      const seen = record(source.pipe(aggregateWindows({ size: 1e7, maxSamples: 200, ...stamped, ...options })));
      const heapAfter = (from, to) => {
        for (let time = from; time < to; time++) source.next([`tag${time % 10}`, time, time / 3]);
        gc();
        return process.memoryUsage().heapUsed;
      };
      const before = heapAfter(0, 1000);
      expect(heapAfter(1000, 1_000_000) - before).to.be.below(2 ** 21);
      source.complete();
      expect(seen.values.at(-1).tags.tag0.count).to.equal(100_000);
    });
  }
});
