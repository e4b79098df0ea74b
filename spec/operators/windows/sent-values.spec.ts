import { expect } from 'chai';
import { aggregateWindows, collectWindows, timeInState } from '../../../lib/operators/index.js';
import { RepeatFinder } from '../../../lib/operators/windows/repeat-finder.js';
import { append, createLog } from '../../../lib/operators/windows/sample-log.js';
import { range } from '../../support/record.js';
import { cut, reading, replay } from './samples.js';

describe("a reading's text", () => {
  const batches = [
    reading('a', 0, 12, { text: '0012' }),
    reading('a', 1, 12, { text: '012' }),
    reading('a', 3, null, { text: '26E350' }),
    reading('a', 6, 12, { text: '0012', good: false }),
    reading('a', 10, 0),
  ];
  const first = (operator, options) => replay(operator, batches, { size: 10, ...options }).windows[0].tags.a;

  it('is its state, and its value still its number', () => {
    const { states, count, mean, bad } = first(aggregateWindows, { figures: { states: timeInState() } });
    expect(states).to.deep.equal({ '0012': 1, '012': 2, '26E350': 3 });
    expect({ count, mean, bad }).to.deep.equal({ count: 2, mean: 12, bad: 1 });
  });

  it('is bad if it is too large for a number, unless the tag has states', () => {
    expect(first(aggregateWindows)).to.include({ count: 2, mean: 12, bad: 2, coverage: 0.3 });
    expect(first(collectWindows)).to.deep.include({ values: [12, 12], bad: 2 });
  });

  it('comes from a selector for other input', () => {
    const options = { size: 10, text: (sample) => sample[3], figures: { states: timeInState() } };
    const { windows } = cut(
      aggregateWindows,
      [
        ['a', 0, 7, '007'],
        ['a', 4, 7],
        ['a', 10, 7],
      ],
      options,
    );
    expect(windows[0].tags.a.states).to.deep.equal({ '007': 4, 7: 6 });
  });
});

describe('repeats on a frozen clock', () => {
  it('are dropped, and told from values that only look alike', () => {
    const values = [...range(200), -0, '1', true, ...range(300), -0, '1', true];
    const readings = values.map((value) => reading('a', 5, value));
    const { windows } = replay(aggregateWindows, readings, { size: 10, dropRepeats: true });
    expect(windows[0].tags.a.count).to.equal(303);
  });

  it('are found without reading the samples again', () => {
    const [log, finder] = [createLog(), new RepeatFinder()];
    let reads = 0;
    const watched = new Proxy(log, {
      get(target, key) {
        reads++;
        return target[key];
      },
    });
    const readsFor = (values) => {
      reads = 0;
      for (const value of values) {
        expect(finder.has([watched], 5, value, undefined, 0)).to.equal(false);
        append(log, 5, value, undefined);
        finder.add(5, value, undefined);
      }
      return reads;
    };
    expect(readsFor(range(100))).to.be.above(0);
    expect(readsFor(range(1000, 100))).to.equal(0);
  });
});
