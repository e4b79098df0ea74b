import { expect } from 'chai';
import { aggregateWindows, collectWindows, resample } from '../../../lib/operators/index.js';
import { expectBadOption } from '../marbles.js';
import { cut, parse } from './samples.js';

const windowsOf = (samples, size = 10) => cut(collectWindows, samples, { size }).windows;

describe('resample', () => {
  const [, window] = windowsOf(parse('a8 c9 b13 a14 a16'));

  it('holds each value, from the previous window too', () => {
    const { times, tags } = resample(window, { step: 3 });
    expect(times).to.deep.equal([10, 13, 16, 19]);
    expect({ ...tags }).to.deep.equal({ a: [8, 8, 16, 16], b: [NaN, 13, 13, 13], c: [9, 9, 9, 9] });
  });

  it('interpolates, and holds after the last sample', () => {
    expect(resample(window, { step: 2.5, method: 'linear' }).tags.a).to.deep.equal([10, 12.5, 15, 16]);
  });

  it('holds values of any type, and interpolates only numeric ones', () => {
    const [mixed] = windowsOf([
      ['a', 0, '1'],
      ['a', 4, true],
      ['a', 8, 'OPEN'],
    ]);
    expect(resample(mixed, { step: 2 }).tags.a).to.deep.equal(['1', '1', true, true, 'OPEN']);
    expect(resample(mixed, { step: 2, method: 'linear' }).tags.a).to.deep.equal([1, 1, 1, NaN, NaN]);
  });

  it('allows 10 million points', () => {
    const samples = Array.from({ length: 100 }, (_, index) => [`tag${index}`, 0, 1]);
    expect(resample(windowsOf(samples, 100_000)[0], { step: 1 }).byteLength).to.be.above(8e7);
    expect(() => resample(windowsOf(samples, 100_001)[0], { step: 1 }))
      .to.throw('step')
      .with.property('code', 'LIMIT');
  });

  it('refuses a bad option, and a window without samples', () => {
    expectBadOption(() => resample(window, { step: 0 }), 'step');
    expectBadOption(() => resample(window, { step: 1, method: 'cubic' }), 'method');
    const [figures] = cut(aggregateWindows, parse('a1'), { size: 10 }).windows;
    expectBadOption(() => resample(figures, { step: 1 }), 'collectWindows');
  });
});
