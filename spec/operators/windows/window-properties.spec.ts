import { expect } from 'chai';
import fc from 'fast-check';
import { aggregateWindows, collectWindows } from '../../../lib/operators/index.js';
import { bruteForce, figuresOf } from './brute-force.js';
import { cut } from './samples.js';

const between = (min, max) => fc.integer({ min, max });
const settings = fc
  .record({
    size: between(1, 40),
    hop: fc.option(between(1, 50), { freq: 3 }),
    offset: between(-30, 30),
    lateness: fc.oneof(fc.constant(0), between(1, 20), between(100, 300)),
    emitEmpty: fc.boolean(),
    staleAfter: fc.option(between(1, 60), { freq: 2, nil: undefined }),
  })
  .map((options) => ({ ...options, hop: options.hop ?? options.size }));
const value = between(-1000, 1000).map((n) => n / 7);
const inputs = fc.array(fc.tuple(fc.constantFrom('a', 'a', 'b', 'c'), between(-50, 250), value, between(0, 100)), {
  minLength: 1,
  maxLength: 120,
  size: 'max',
});

/** The samples in order of arrival, each delayed by its share of `most`. */
function delayed(samples, most) {
  const arrival = ([, time, , share]) => time + (most * share) / 100;
  return samples.toSorted((a, b) => arrival(a) - arrival(b));
}

function expectFigures(samples, options, skip) {
  const { windows } = cut(aggregateWindows, samples, options);
  const expected = bruteForce(samples, options).windows;
  const outline = ({ start, end, partial, tags }) => [start, end, partial, Object.keys(tags).sort()];
  expect(windows.map(outline)).to.deep.equal(expected.map(outline));
  expected.forEach(({ start, end, tags }, index) => {
    for (const tag in tags) {
      for (const [name, figure] of Object.entries(figuresOf(tags[tag], start, end))) {
        const actual = windows[index].tags[tag][name];
        if (name === skip) continue;
        if (Number.isFinite(figure)) expect(actual, name).to.be.closeTo(figure, 1e-9);
        else expect(actual, name).to.deep.equal(figure);
      }
    }
  });
}

const holds = (check) => () => fc.assert(fc.property(inputs, settings, check), { seed: 1, numRuns: 300 });

describe('windows, for any samples and options', () => {
  it(
    'collect what brute force does, and reject the same as late',
    holds((samples, options) => {
      const arrivals = delayed(samples, options.lateness + 40);
      const { windows, rejects } = cut(collectWindows, arrivals, options);
      const expected = bruteForce(arrivals, options);
      const plain = windows.map(({ start, end, partial, tags }) => ({ start, end, partial, tags: { ...tags } }));
      expect(plain).to.deep.equal(expected.windows);
      expect(rejects).to.deep.equal(expected.late.map((sample) => ['late', sample]));
    }),
  );

  it(
    'aggregate as brute force does within the lateness',
    holds((samples, options) => expectFigures(delayed(samples, options.lateness), options)),
  );

  it(
    'aggregate as brute force does beyond the lateness, but for the weighted mean',
    holds((samples, options) => expectFigures(delayed(samples, options.lateness + 40), options, 'timeWeightedMean')),
  );

  it(
    'give the same figures to the last bit, shuffled within the lateness or sorted',
    holds((samples, options) => {
      const shuffled = delayed(samples, options.lateness);
      expect(cut(aggregateWindows, shuffled, options)).to.deep.equal(
        cut(aggregateWindows, delayed(shuffled, 0), options),
      );
    }),
  );
});
