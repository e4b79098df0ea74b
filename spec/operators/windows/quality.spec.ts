import { expect } from 'chai';
import sinon from 'sinon';
import { aggregateWindows, calendar, collectWindows, resample } from '../../../lib/operators/index.js';
import { range } from '../../support/record.js';
import { expectBadOption } from '../marbles.js';
import { cut, parse, reading, replay, stamped } from './samples.js';

const bad = (tag, time) => reading(tag, time, 0, { good: false });
const HOUR = 3_600_000;

describe('the quality of windows', () => {
  it('leaves a failed read out of the mean', () => {
    const readings = [reading('a', 0, 80), bad('a', 10), reading('a', 20, 82), reading('b', 40, 0)];
    const { windows, rejects } = replay(aggregateWindows, readings, { size: 40 });
    expect(windows[0].tags.a).to.include({ count: 2, mean: 81, min: 80, bad: 1, coverage: 0.75 });
    expect(rejects).to.be.empty;
  });

  it('knows a motor that was seen once for maxHold, not for the shift', () => {
    const readings = [reading('motor', 0, true), reading('other', 8 * HOUR, 0)];
    const { motor } = replay(aggregateWindows, readings, { size: 8 * HOUR, maxHold: 60_000 }).windows[0].tags;
    expect(motor).to.include({ timeWeightedMean: 1, coverage: 1 / 480 });
  });

  it('does not look at the value of a bad sample, which still adds its tag', () => {
    const options = { size: 10, good: () => 0, value: () => expect.fail('Looked at') };
    const { windows, rejects } = cut(aggregateWindows, parse('a1 a12'), options);
    expect(windows[0].tags.a).to.deep.include({ bad: 1, coverage: 0, latest: undefined, timeWeightedMean: NaN });
    expect(rejects).to.be.empty;
  });

  it('counts text in the coverage, where it ends the number before it', () => {
    const readings = [reading('a', 0, '4'), reading('a', 2, 'fault'), reading('a', 8, 8), reading('a', 10, 0)];
    const { a } = replay(aggregateWindows, readings, { size: 10 }).windows[0].tags;
    expect(a).to.include({ count: 2, coverage: 1, timeWeightedMean: 6 });
  });

  it('adds no field that was not asked for', () => {
    const [window] = cut(aggregateWindows, parse('a1'), {
      size: 10,
      received: stamped.time,
      dropRepeats: true,
    }).windows;
    expect(window).to.have.all.keys('start', 'end', 'partial', 'rejected', 'tags');
    expect(window.tags.a).not.to.have.any.keys('bad', 'coverage');
  });

  it('keeps a tag such as __proto__ as text', () => {
    const [{ tags }] = replay(aggregateWindows, [reading('__proto__', 1, 5)], { size: 10 }).windows;
    expect(Object.entries(tags).map(([tag, { sum }]) => [tag, sum])).to.deep.equal([['__proto__', 5]]);
  });

  it('gives gaps, in which resample gives NaN and across which it does not interpolate', () => {
    const readings = [reading('a', 1, 10), reading('a', 3, 30), bad('a', 5), reading('a', 6, 60), reading('b', 10, 0)];
    const [window] = replay(collectWindows, readings, { size: 10, maxHold: 3 }).windows;
    expect(window.tags.a.times).to.deep.equal([1, 3, 6]);
    expect(window.tags.a.gaps.join(' ')).to.equal('0,1 5,6 9,10');
    const { a } = resample(window, { step: 1, method: 'linear' }).tags;
    expect(a).to.deep.equal([NaN, 10, 20, 30, 30, NaN, 60, 60, 60, NaN]);
  });

  it("drops a repeat of a tag's newest sample, however old, without a rejection", () => {
    const readings = [reading('a', 1, 5), reading('b', 50, 0), reading('a', 1, 5), reading('a', 1, 6)];
    const { rejects } = replay(aggregateWindows, readings, { size: 10, dropRepeats: true });
    expect(rejects).to.deep.equal([['late', readings[3]]]);
  });

  it('takes the times of a reading as milliseconds, however small', () => {
    expect(replay(aggregateWindows, [reading('a', 2e9, 1)], { size: 10 }).windows[0].start).to.equal(2e9);
  });

  it('rejects what is no reading, and goes on', () => {
    const inputs = [
      null,
      reading('a', 1, 1, { received: 'soon' }),
      reading('a', 1, {}),
      reading(7, 1, 1),
      reading('a', 1, 1),
    ];
    const { windows, rejects } = replay(aggregateWindows, inputs, { size: 10 });
    expect(rejects.map(([reason]) => reason)).to.deep.equal(['bad-time', 'bad-time', 'bad-value', 'bad-tag']);
    expect(windows[0].tags.a.count).to.equal(1);
  });

  it('refuses a bad option at the call', () => {
    const wrong = { good: [true], received: ['at'], maxHold: [0, '1'], reviseFor: [-1, Infinity], dropRepeats: [1] };
    for (const operator of [aggregateWindows, collectWindows]) {
      for (const [name, values] of Object.entries({ ...wrong, size: [{}, null] })) {
        for (const value of values) expectBadOption(() => operator({ size: 10, [name]: value }), name);
      }
    }
    expectBadOption(() => collectWindows({ size: 10, figures: {} }), 'figures');
  });
});

describe('a reading from 1970, under emitEmpty', () => {
  const today = Date.UTC(2026, 5, 1);

  for (const size of [1000, HOUR, calendar({ every: 'month', timeZone: 'UTC' })]) {
    it(`neither ends the stream nor brings decades of windows of ${size.every ?? size}`, () => {
      const warn = sinon.stub(console, 'warn');
      const readings = [
        reading('unset', 5, 1, { received: today }),
        ...range(5).map((n) => reading('a', today + n, 1)),
      ];
      const { windows, error } = replay(aggregateWindows, readings, { size, emitEmpty: true });
      expect(error).to.equal(undefined);
      expect(windows.map(({ start }) => start)).to.deep.equal([0, today]);
      expect(windows[1].tags.a.count).to.equal(5);
      expect(warn.firstCall.args[0]).to.match(/gap of \d+ empty windows/);
    });
  }
});
