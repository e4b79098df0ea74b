import { expect } from 'chai';
import { from, map, mergeMap, NEVER, timer, VirtualTimeScheduler } from 'rxjs';
import sinon from 'sinon';
import { aggregateWindows, collectWindows } from '../../../lib/operators/index.js';
import { record } from '../../support/record.js';
import { marbles } from '../marbles.js';
import { brief, cut, parse, stamped } from './samples.js';

const briefly = (options) => (source) => source.pipe(collectWindows(options), map(brief));

describe('windows by time of arrival', () => {
  const letters = (options) => briefly({ size: 5, tag: () => 't', value: String, ...options });

  it(
    'close on a timer, and the last one is partial',
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const source = cold('-a-b-c----------d-|');
      const windows = { x: '0-5 t:a,b', y: '5-10 t:c', z: '15-20* t:d' };
      expectObservable(source.pipe(letters())).toBe('-----x----y-------(z|)', windows);
      expectSubscriptions(source.subscriptions).toBe('^-----------------!');
    }),
  );

  it(
    'are empty from the subscription on, on request',
    marbles(({ cold, expectObservable }) => {
      const windows = { x: '0-5', y: '5-10 t:a', z: '10-15* t:' };
      expectObservable(cold('------a-----|').pipe(letters({ emitEmpty: true }))).toBe('-----x----y-(z|)', windows);
    }),
  );

  it(
    'mirror an empty source, a silent one and a failing one',
    marbles(({ cold, expectObservable }) => {
      for (const diagram of ['--|', '---']) expectObservable(cold(diagram).pipe(letters())).toBe(diagram);
      expectObservable(cold('a-#').pipe(letters())).toBe('--#');
    }),
  );

  it('leave no timer behind', () => {
    const scheduler = new VirtualTimeScheduler();
    record(NEVER.pipe(letters({ emitEmpty: true, scheduler }))).unsubscribe();
    expect(scheduler.actions).to.be.empty;
  });

  it('reject nothing when the clock is set back', () => {
    const clock = sinon.useFakeTimers(1000);
    const source = from('abc').pipe(
      map((letter, index) => {
        clock.setSystemTime([1000, 1006, 3][index]);
        return letter;
      }),
    );
    expect(record(source.pipe(letters())).values).to.deep.equal(['1000-1005 t:a', '1005-1010* t:b,c']);
  });
});

describe('windows by event time', () => {
  const samples = { a: ['a', 1, 1], b: ['a', 12, 12], c: ['a', 3, 3], d: ['a', 25, 25], x: ['a', 'never', 0] };
  const events = (options) => briefly({ size: 10, ...stamped, onReject() {}, ...options });
  const windows = { w: '0-10 a:1', v: '0-10 a:1,3', y: '20-30 a:25' };

  it(
    'stay open while the input is silent',
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('-a 50ms b', samples).pipe(events())).toBe('52ms w', windows);
    }),
  );

  it(
    "wait for the scheduler's clock when a sample is ahead of it",
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('-ab-c', samples).pipe(events({ lateness: 1 }))).toBe('11ms v', windows);
    }),
  );

  it(
    'do not wait for it under maxSkew: Infinity',
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('-ab-c', samples).pipe(events({ maxSkew: Infinity }))).toBe('--w', windows);
    }),
  );

  it(
    'run on from the greatest time once the input is idle, whatever is rejected',
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('100ms a-x', samples).pipe(events({ idleTimeout: 4 }))).toBe('109ms w', windows);
      expectObservable(cold('100ms a-x', samples).pipe(events({ idleTimeout: 30 }))).toBe('130ms w', windows);
      expectObservable(cold('100ms a-----c', samples).pipe(events({ idleTimeout: 7 }))).toBe('113ms v', windows);
      expectObservable(cold('100ms a 19ms d', samples).pipe(events({ idleTimeout: 15 }))).toBe(
        '115ms w 19ms y',
        windows,
      );
    }),
  );

  it('take a sample 15 minutes ahead, and none further', () => {
    const { rejects } = cut(collectWindows, parse('a900000 a900001'), {
      size: 10,
      scheduler: new VirtualTimeScheduler(),
    });
    expect(rejects).to.deep.equal([['future', ['a', 900_001, 900_001]]]);
  });

  it('read the clock and set a timer rarely in a burst', () => {
    const scheduler = new VirtualTimeScheduler();
    scheduler.frame = 1e6;
    const [now, schedule] = [sinon.spy(scheduler, 'now'), sinon.spy(scheduler, 'schedule')];
    const burst = Array.from({ length: 1000 }, (_, time) => ['a', time, 0]);
    cut(aggregateWindows, burst, { size: 10, scheduler });
    expect([now.callCount, schedule.callCount]).to.deep.equal([2, 0]);
    cut(aggregateWindows, burst, { size: 10, scheduler, idleTimeout: 50 });
    expect(schedule.callCount).to.equal(1);
  });

  describe('of several sensors', () => {
    const readings = Array.from({ length: 600 }, (_, i) => [`sensor${i % 3}`, i * 100, Math.sin(i) * 1e3]);

    /** Delivers each reading at the time that `arrival` gives. */
    function deliver(inputs, arrival) {
      const [scheduler, rejects] = [new VirtualTimeScheduler(), []];
      const options = { size: 10_000, lateness: 2000, ...stamped, scheduler, onReject: (_, why) => rejects.push(why) };
      const source = from(inputs).pipe(
        mergeMap((input, index) => timer(arrival(input, index), scheduler).pipe(map(() => input))),
      );
      const seen = record(source.pipe(aggregateWindows(options)));
      scheduler.flush();
      expect(rejects).to.be.empty;
      return seen.values;
    }

    it('are identical live, in one burst, and shuffled within the lateness', () => {
      const live = deliver(readings, stamped.time);
      expect(live).to.have.length(6);
      expect(deliver(readings, () => 70_000)).to.deep.equal(live);
      expect(deliver(readings, ([, time], index) => time + ((index * 7919) % 2000))).to.deep.equal(live);
    });

    it('lose nothing to a sensor whose clock is five minutes fast', () => {
      const fast = readings.map(([, time]) => ['fast', time + 300_000, 1]);
      const mixed = deliver([...fast, ...readings], ([tag, time]) => time + (tag === 'fast' ? -300_000 : 1500));
      expect(mixed.slice(0, 6).map(({ tags }) => tags)).to.deep.equal(
        deliver(readings, stamped.time).map(({ tags }) => tags),
      );
      expect(mixed.slice(6).map(({ tags }) => tags.fast.count)).to.deep.equal(Array(6).fill(100));
    });
  });
});
