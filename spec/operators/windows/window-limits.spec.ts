import { expect } from 'chai';
import { count, from, map, range } from 'rxjs';
import { aggregateWindows, collectWindows } from '../../../lib/operators/index.js';
import { TagTable } from '../../../lib/operators/windows/tag-table.js';
import { record } from '../../support/record.js';
import { expectBadOption } from '../marbles.js';
import { cut, parse, stamped } from './samples.js';

/** The number of windows, or the error. */
function outcome(operator, samples, options) {
  const { values, error } = record(from(samples).pipe(operator({ size: 10, ...stamped, ...options }), count()));
  return error ? `${error.code}: ${error.message}` : values[0];
}

const tags = (length) => Array.from({ length }, (_, index) => [`tag${index}`, 0, 0]);

for (const operator of [aggregateWindows, collectWindows]) {
  describe(`the limits of ${operator.name}`, () => {
    it('allow 100,000 tags', () => {
      expect(outcome(operator, tags(100_000))).to.equal(1);
      expect(outcome(operator, tags(100_001))).to.match(/^LIMIT: .*maxTags/);
    });

    it('make room by forgetting stale tags, also across a gap', () => {
      expect(outcome(operator, parse('a0 b1 c500 d501'), { maxTags: 2, staleAfter: 100 })).to.equal(2);
      expect(outcome(operator, parse('a0 b1 c50'), { maxTags: 2, staleAfter: 100 })).to.match(/maxTags/);
    });

    it('count the samples that are held', () => {
      const options = { maxSamples: 3, lateness: 5 };
      expect(outcome(operator, parse('a0 b1 a2 a20 a21 b22'), options)).to.equal(2);
      expect(outcome(operator, parse('a0 b1 a2 a3'), options)).to.match(/^LIMIT: .*maxSamples/);
    });

    it('allow 10,000 overlapping windows', () => {
      expect(outcome(operator, parse('a0'), { size: 10_000, hop: 1 })).to.equal(10_000);
      expectBadOption(() => operator({ ...stamped, size: 10_001, hop: 1 }), 'hop');
    });

    it('step over a gap of years', () => {
      expect(outcome(operator, parse('a0 a999999999999'), { size: 2, hop: 1 })).to.equal(4);
    });

    it('allow 100,000 empty windows in a gap', () => {
      expect(outcome(operator, parse('a0 a1000010'), { emitEmpty: true })).to.equal(100_002);
      expect(outcome(operator, parse('a0 a1000020'), { emitEmpty: true })).to.match(/^LIMIT: .*emitEmpty/);
    });

    it('refuse a bad option at the call', () => {
      const spans = { size: [0.9, 1e14 + 1, '10', undefined], hop: [0], offset: [NaN], lateness: [-1, Infinity] };
      const others = { idleTimeout: [0], maxSkew: [-1], staleAfter: [null], maxTags: [0], maxSamples: [1.5] };
      const selectors = { tag: [undefined], value: ['value'], time: ['time'], onReject: [1], timeUnit: ['sec'] };
      for (const [name, values] of Object.entries({ ...spans, ...others, ...selectors })) {
        for (const value of values) expectBadOption(() => operator({ size: 10, ...stamped, [name]: value }), name);
      }
      expectBadOption(() => operator(), 'options');
      for (const size of [1, 1e14]) expect(cut(operator, parse('a0'), { size }).windows).to.have.length(1);
    });
  });
}

describe('the limits that windows share', () => {
  it('allow 5 million entries in the empty windows of a gap', () => {
    const after = (time) => outcome(aggregateWindows, [...tags(100), ['tag0', time, 0]], { emitEmpty: true });
    expect(after(500_010)).to.equal(50_002);
    expect(after(500_020)).to.match(/^LIMIT: .*entries/);
  });

  it('allow 10 million samples', () => {
    const samples = (length) => range(length).pipe(map(() => ['a', 0, 0]));
    expect(outcome(collectWindows, samples(10_000_000))).to.equal(1);
    expect(outcome(collectWindows, samples(10_000_001))).to.match(/maxSamples \(10000000\)/);
  }).timeout(120_000);

  it('allow 10 million slices, or as many as maxSamples', () => {
    // Real ones would take a gigabyte.
    const holding = (slices, maxSamples) => () => {
      const create = ({ tally }) => {
        tally.slices = slices;
        return { settle() {}, release() {} };
      };
      const table = new TagTable({ maxTags: 1, maxSamples, staleAfter: Infinity }, create);
      table.track('a');
      if (table.mayBeOverLimit()) table.enforceLimits(0, 0);
    };
    expect(holding(10_000_000, 1)).not.to.throw();
    expect(holding(10_000_001, 1)).to.throw('slices');
    expect(holding(10_000_001, 10_000_001)).not.to.throw();
  });
});
