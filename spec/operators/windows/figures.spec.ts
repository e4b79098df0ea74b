import { expect } from 'chai';
import { aggregateWindows, increase, percentile, timeInState } from '../../../lib/operators/index.js';
import { range } from '../../support/record.js';
import { expectBadOption } from '../marbles.js';
import { cut, parse, reading, replay } from './samples.js';

/** One figure of one tag, in each window. The values come a millisecond apart, and `null` is a bad one. */
function resultsOf(figure, values, options) {
  const readings = values.map((value, time) => reading('a', time, value, { good: value !== null }));
  const { windows } = replay(aggregateWindows, readings, { size: 100, figures: { figure }, ...options });
  return windows.map(({ tags }) => tags.a.figure);
}

describe('increase', () => {
  it('follows a 16-bit counter that wraps', () => {
    expect(resultsOf(increase({ rollover: 65_536 }), [65_000, 65_500, 200, 700])).to.deep.equal([1236]);
  });

  it('takes a fall for a reset, and puts each step in the window of its later sample', () => {
    expect(resultsOf(increase(), [10, 12, 3, null, null, null, 9], { size: 2, maxHold: 1 })).to.deep.equal([
      2, 3, 0, 6,
    ]);
  });

  it('gains nothing from jitter', () => {
    expect(resultsOf(increase({ tolerance: 2 }), [10, 9, 8, 10, 11, 8])).to.deep.equal([1 + 8]);
  });

  it('does not span staleAfter', () => {
    const { windows } = cut(aggregateWindows, parse('a1 a5 a10 a12'), {
      size: 50,
      staleAfter: 5,
      figures: { n: increase() },
    });
    expect(windows[0].tags.a.n).to.equal(4 + 2);
  });

  it('holds no samples, and nor does timeInState', () => {
    const values = range(5000).map((n) => n % 2);
    expect(resultsOf(increase(), values, { size: 5000, maxSamples: 5 })).to.deep.equal([2500]);
    expect(resultsOf(timeInState(), values, { size: 5000, maxSamples: 5 })).to.deep.equal([{ 0: 2500, 1: 2499 }]);
  });
});

describe('timeInState', () => {
  it('names states as they were sent, and leaves out unknown time', () => {
    const [states] = resultsOf(timeInState(), [true, 1, '1', '1.0', null, '__proto__', 'never']);
    expect(Object.entries(states)).to.have.deep.members([
      ['true', 1],
      ['1', 2],
      ['1.0', 1],
      ['__proto__', 1],
    ]);
  });

  it('lets only its own tags have text', () => {
    const samples = [
      ['mode', 0, 'run'],
      ['temp', 1, 'hot'],
      ['mode', 4, 3],
      ['mode', 10, 'run'],
    ];
    const figures = (tag) => (tag === 'mode' ? { states: timeInState() } : undefined);
    const { windows, rejects } = cut(aggregateWindows, samples, { size: 10, figures });
    expect(windows[0].tags).to.have.all.keys('mode');
    expect(windows[0].tags.mode).to.deep.include({ states: { run: 4, 3: 6 }, timeWeightedMean: 3 });
    expect(rejects).to.deep.equal([['bad-value', samples[1]]]);
  });

  it('counts its states towards maxSamples', () => {
    const readings = range(100).map((time) => reading('a', time, time));
    const options = { size: 1000, maxSamples: 50, figures: { states: timeInState() } };
    expect(replay(aggregateWindows, readings, options).error.code).to.equal('LIMIT');
  });
});

describe('percentile', () => {
  it('interpolates between ranks, and is NaN without samples', () => {
    expect([0, 50, 75, 100].flatMap((p) => resultsOf(percentile(p), [40, 5, 10, 20]))).to.deep.equal([5, 15, 25, 40]);
    expect(resultsOf(percentile(50), [null])).to.deep.equal([NaN]);
  });
});

describe('figures', () => {
  it("of the user's are called for silent tags too, in windows that are empty", () => {
    const { windows } = cut(aggregateWindows, parse('a1 a25'), { size: 10, figures: { own: (input) => input } });
    const silent = { times: [], values: [], previous: { time: 1, value: 1 }, start: 10, end: 20 };
    expect(windows[1].tags.a.own).to.deep.equal(silent);
  });

  it('error the stream when they throw, or when a function gives a name that is taken', () => {
    const errorOf = (figures) => cut(aggregateWindows, parse('a1'), { size: 10, figures }).error;
    expect(errorOf({ own: () => expect.fail('Mine') }).message).to.equal('Mine');
    expect(errorOf(() => ({ mean: increase() })).code).to.equal('BAD_OPTION');
  });

  it('error the stream if one of ours lacks its brackets', () => {
    for (const own of [increase, timeInState, percentile]) {
      expect(cut(aggregateWindows, parse('a1'), { size: 10, figures: { own } }).error.code).to.equal('BAD_OPTION');
    }
  });

  it('are checked at the call', () => {
    for (const name of ['mean', 'latest', 'bad', 'coverage', '__proto__']) {
      expectBadOption(() => aggregateWindows({ size: 10, figures: { [name]: increase() } }), name);
    }
    for (const figures of [null, 5, [increase()], increase(), { n: 5 }, { n: {} }]) {
      expectBadOption(() => aggregateWindows({ size: 10, figures }), 'figures');
    }
    for (const p of [-1, 101, NaN, '50']) expectBadOption(() => percentile(p), 'p');
    expectBadOption(() => increase({ rollover: 0 }), 'rollover');
    expectBadOption(() => increase({ tolerance: -1 }), 'tolerance');
  });
});
