import { expect } from 'chai';
import { animationFrameScheduler, NEVER, concatWith, map, range } from 'rxjs';
import { latestByKey } from '../../../lib/operators/index.js';
import { afterTest } from '../../support/cleanup.js';
import { record } from '../../support/record.js';
import { expectBadOption, marbles } from '../marbles.js';

// A capital is a newer value of the same key.
const key = (letter) => letter.toLowerCase();
const text = map((latest) => [...latest.values()].join(''));

describe('latestByKey', () => {
  it(
    'emits a new Map of every key at the end of each busy interval',
    marbles(({ cold, expectObservable }) => {
      const maps = { x: new Map([['a', 'A']]), y: new Map(Object.entries({ a: 'A', b: 'b' })) };
      expectObservable(cold('aA------b-----|').pipe(latestByKey(key, { interval: 3 }))).toBe('---x-------y--|', maps);
    }),
  );

  it(
    'emits the last values before it completes',
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('ab|').pipe(latestByKey(key, { interval: 5 }), text)).toBe('-----(x|)', { x: 'ab' });
    }),
  );

  it(
    'mirrors an empty source and a failing one, and stops on unsubscribe',
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const [operator, source] = [latestByKey(key, { interval: 5 }), cold('a')];
      expectObservable(cold('-|').pipe(operator)).toBe('-|');
      expectObservable(cold('a#').pipe(operator)).toBe('-#');
      expectObservable(source.pipe(operator), '--!').toBe('');
      expectSubscriptions(source.subscriptions).toBe('^-!');
    }),
  );

  it(
    'follows the animation frames where there are some',
    marbles(({ cold, animate, expectObservable }) => {
      globalThis.requestAnimationFrame = () => 0;
      afterTest(() => delete globalThis.requestAnimationFrame);
      animate('---x---x---x');
      for (const options of [undefined, { scheduler: animationFrameScheduler }]) {
        expectObservable(cold('ab--A').pipe(latestByKey(key, options), text)).toBe('---x---y', { x: 'ab', y: 'Ab' });
      }
    }),
  );

  it(
    'takes 16 ms for a frame elsewhere',
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('a').pipe(latestByKey(key), text)).toBe('16ms a');
    }),
  );

  it('errors past 100,000 keys', () => {
    const errorAt = (count) => {
      const seen = record(range(count).pipe(concatWith([0], NEVER), latestByKey(Number)));
      seen.unsubscribe();
      return seen.error?.code;
    };
    expect([errorAt(100_000), errorAt(100_001)]).to.deep.equal([undefined, 'LIMIT']);
  });

  it('refuses a bad option at the call', () => {
    expectBadOption(() => latestByKey(key, { interval: -1 }), 'interval');
    expectBadOption(() => latestByKey(key, { maxKeys: 0 }), 'maxKeys');
    expectBadOption(() => latestByKey('subject'), 'key');
  });
});
