import { expect } from 'chai';
import { inspect } from 'node:util';
import { collectWindows } from '../../../lib/operators/index.js';
import { cut } from './samples.js';

const NOON = Date.UTC(2020, 2, 4, 12);

function read(time, options) {
  const { windows, rejects } = cut(collectWindows, [['a', time, 0]], { size: 1000, maxSkew: Infinity, ...options });
  return windows[0]?.tags.a.times[0] ?? rejects[0][0];
}

describe("a sample's time", () => {
  const texts = ['2020-03-04T12:00:00Z', '2020-03-04 12:00z', '2020-03-04T17:30:00+05:30', '2020-03-04 07:00:00 -0500'];
  const counts = [NOON, NOON / 1e3, NOON * 1e3, NOON * 1e6, BigInt(NOON) * 10n ** 6n, `${NOON}`, `${NOON}000000`];
  for (const time of [new Date(NOON), ...texts, '2020-03-04T13:00:00,000+01', ...counts, `${NOON / 1e3}.0`]) {
    it(`may be ${inspect(time)}`, () => expect(read(time)).to.equal(NOON));
  }

  const dates = ['03/04/2020', '2020-02-30T00:00Z', '2020-13-01T00:00Z', '2020-03-04T24:01Z', '2020-03-04T12:60Z'];
  for (const time of [null, undefined, '', '12,5', '1e12', ...dates, 'March 4', NaN, 1e30, true, [1], new Date(NaN)]) {
    it(`may not be ${inspect(time)}`, () => expect(read(time, { assumeUtc: true })).to.equal('bad-time'));
  }

  it('needs a zone, or assumeUtc', () => {
    expect(read('2020-03-04 12:00:00')).to.equal('bad-time');
    expect(read('2020-03-04 12:00:00', { assumeUtc: true })).to.equal(NOON);
    expect(read('2020-03-04', { assumeUtc: true })).to.equal(NOON - 12 * 3_600_000);
  });

  it('has the unit that its size tells', () => {
    const edges = [1e9 - 1, 1e9, 1e11 - 1, 1e11, 1e14 - 1, 1e14, 1e17 - 1e6, 1e17];
    const expected = [1e9 - 1, 1e12, 1e14 - 1000, 1e11, 1e14 - 1, 1e11, 1e14 - 1000, 1e11];
    expect(edges.map((time) => read(time))).to.deep.equal(expected);
  });

  it('has the unit that timeUnit names', () => {
    expect(['s', 'ms', 'us', 'ns'].map((timeUnit) => read(5000, { timeUnit }))).to.deep.equal([5e6, 5000, 5, 0.005]);
  });

  it('stays before an edge that it misses by a nanosecond', () => {
    for (const time of [BigInt(NOON) * 10n ** 6n - 1n, '2020-03-04T11:59:59.999999999Z']) {
      expect(read(time))
        .to.be.below(NOON)
        .and.above(NOON - 0.001);
    }
  });
});
