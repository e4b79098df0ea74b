import { expect } from 'chai';
import { map, Subject, tap } from 'rxjs';
import { aggregateWindows, collectWindows } from '../../../lib/operators/index.js';
import { range, record } from '../../support/record.js';
import { marbles } from '../marbles.js';
import { brief, cut, lastRevisions, parse, reading, replay, stamped } from './samples.js';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const revised = (window) => `${brief(window)} #${window.revision}`;
const counted = (windows, tag) => lastRevisions(windows).reduce((sum, { tags }) => sum + (tags[tag]?.count ?? 0), 0);
const byArrival = (readings) => readings.toSorted((a, b) => a.received - b.received);

describe('corrections', () => {
  it('bring the windows that a late sample fills or whose carried value it changes, and no others', () => {
    const { windows } = cut(collectWindows, parse('a1 a21 a31 a41 a12 a51'), { size: 10, reviseFor: 100 });
    expect(windows.slice(3).map(revised)).to.deep.equal([
      '10-20 a:12 #0',
      '20-30 a:21 #1',
      '40-50 a:41 #0',
      '50-60* a:51 #0',
    ]);
  });

  it('end when the clock is reviseFor past the closing', () => {
    const options = { size: 10, lateness: 2, reviseFor: 20 };
    expect(cut(collectWindows, parse('a31 a9'), options).rejects).to.be.empty;
    expect(cut(collectWindows, parse('a32 a9'), options).rejects).to.deep.equal([['late', ['a', 9, 9]]]);
  });

  it(
    'leave after a minute without input',
    marbles(({ cold, expectObservable }) => {
      const [a, b, c] = parse('a1 a12 a2');
      const source = cold('100ms abc', { a, b, c }).pipe(collectWindows({ size: 10, reviseFor: 100, ...stamped }));
      const windows = { x: '0-10 a:1 #0', y: '0-10 a:1,2 #1' };
      expectObservable(source.pipe(map(revised))).toBe('101ms x 60000ms y', windows);
    }),
  );

  it('count all that a gateway buffered for an hour, and revise each window once', () => {
    const healthy = range(3700).map((second) => reading('healthy', second * 1000, 1));
    const backlog = range(360).map((n) => reading('gateway', n * 10_000, n, { received: HOUR + 1000 + n }));
    const { windows } = replay(aggregateWindows, byArrival([...healthy, ...backlog]), {
      size: MINUTE,
      reviseFor: HOUR,
    });
    expect(counted(windows, 'gateway')).to.equal(360);
    expect(windows.filter(({ revision }) => revision > 0)).to.have.length(60);
  });

  it('gather a backlog of 10,000 samples in reverse order, with their repeats', () => {
    const backlog = range(20_000).map((n) => reading('a', 9999 - (n % 10_000), 1, { received: 20_000 }));
    const options = { size: 1000, reviseFor: HOUR, dropRepeats: true };
    const { windows } = replay(aggregateWindows, [reading('b', 20_000, 0), ...backlog], options);
    expect(windows.map(({ tags }) => tags.a.count)).to.deep.equal([...Array(10).fill(1000), 0]);
  });

  it('count every reading of a device whose clock is 90 s slow', () => {
    const readings = range(600, 100).flatMap((second) => [
      reading('healthy', second * 1000, 1),
      reading('slow', second * 1000 - 90_000, 1, { received: second * 1000 }),
    ]);
    expect(
      counted(replay(aggregateWindows, readings, { size: MINUTE, reviseFor: 2 * MINUTE }).windows, 'slow'),
    ).to.equal(600);
  });

  it('hold only their span of samples', () => {
    const readings = range(5000).map((time) => reading('a', time, 1));
    expect(replay(aggregateWindows, readings, { size: 10, reviseFor: 100, maxSamples: 102 }).error).to.equal(undefined);
    expect(replay(aggregateWindows, readings, { size: 10, reviseFor: 100, maxSamples: 90 }).error.code).to.equal(
      'LIMIT',
    );
  });

  it('stay right when a subscriber feeds the source', () => {
    const source = new Subject();
    const fed = parse('a3 a13 a45');
    const feed = tap(() => fed.length && source.next(fed.shift()));
    const seen = record(source.pipe(collectWindows({ size: 10, lateness: 15, reviseFor: 100, ...stamped }), feed));
    for (const sample of parse('a1 a11 a21 a44')) source.next(sample);
    source.complete();
    expect(lastRevisions(seen.values).map(brief)).to.deep.equal([
      '0-10 a:1,3',
      '10-20 a:11,13',
      '20-30 a:21',
      '40-50* a:44,45',
    ]);
  });
});
