import { expect } from 'chai';
import { map, Subject } from 'rxjs';
import sinon from 'sinon';
import { aggregateWindows, collectWindows } from '../../../lib/operators/index.js';
import { range, record } from '../../support/record.js';
import { marbles } from '../marbles.js';
import { brief, live, reading, replay } from './samples.js';

const START = Date.UTC(2026, 0, 1);
const counted = (windows, tag) => windows.reduce((sum, { tags }) => sum + (tags[tag]?.count ?? 0), 0);

describe('windows with times of arrival', () => {
  it('lose nothing in a replay to a device whose clock is five minutes fast', () => {
    const readings = range(30).flatMap((second) => [
      reading('fast', START + second * 1000 + 300_000, 1, { received: START + second * 1000 }),
      reading('healthy', START + second * 1000, 1),
    ]);
    const replayed = replay(aggregateWindows, readings, { size: 10_000 });
    expect(counted(replayed.windows, 'healthy')).to.equal(30);
    expect(live(aggregateWindows, readings, { size: 10_000 }, -START)).to.deep.equal(replayed);
  });

  it('measure maxSkew and silence by them', () => {
    const inputs = [reading('a', 1, 1), reading('a', 30, 2, { received: 2 }), reading('a', 3, 3, { received: 12 })];
    const { rejects } = replay(aggregateWindows, inputs, { size: 10, maxSkew: 20, idleTimeout: 5 });
    expect(rejects.map(([reason]) => reason)).to.deep.equal(['future', 'late']);
  });

  it(
    'take them for the time of a sample, and have the timer stand in while none comes',
    marbles(({ cold, expectObservable }) => {
      const options = { size: 10, tag: () => 'a', value: Number, received: (digit) => 100 + Number(digit) };
      expectObservable(cold('1-4').pipe(collectWindows(options), map(brief))).toBe('8ms x', { x: '100-110 a:1,4' });
    }),
  );

  it(
    'do not take a short pause in a replay for silence',
    marbles(({ cold, expectObservable }) => {
      const options = { size: 10, tag: () => 'a', value: Number, received: (digit) => 5000 + Number(digit) };
      const windows = cold('8 500ms 9').pipe(collectWindows(options), map(brief));
      expectObservable(windows).toBe('1501ms x', { x: '5000-5010 a:8,9' });
    }),
  );
});

describe('a process that is blocked for 4 s', () => {
  const kinds = { readings: {}, samples: { tag: (r) => r.tag, time: (r) => r.time, value: (r) => r.value } };
  const causes = { idleTimeout: { idleTimeout: 1000 }, 'a fast device': {} };

  /** A scheduler whose timers run only when `turn` is called, as those of an event loop do. */
  function eventLoop() {
    const timers = new Set();
    const loop = {
      time: START,
      now: () => loop.time,
      schedule(work, delay) {
        const timer = { work, at: loop.time + delay };
        timers.add(timer);
        return { unsubscribe: () => timers.delete(timer) };
      },
      turn() {
        for (const timer of [...timers]) if (timer.at <= loop.time && timers.delete(timer)) timer.work();
      },
    };
    return loop;
  }

  for (const first of ['timers', 'input']) {
    it(`makes nothing late of a device that returns meanwhile from a silence, if ${first} come first`, () => {
      const [scheduler, source, onReject] = [eventLoop(), new Subject(), sinon.spy()];
      const seen = record(source.pipe(aggregateWindows({ size: 1000, idleTimeout: 1000, scheduler, onReject })));
      const send = (time) => source.next(reading('a', time, 1, { received: scheduler.time }));
      send(START);
      for (; scheduler.time < START + 5500; scheduler.time++) scheduler.turn();
      expect(seen.values).to.have.length(1);
      scheduler.time += 4000;
      if (first === 'timers') scheduler.turn();
      for (const step of range(40)) send(START + 5500 + step * 100);
      source.complete();
      expect(onReject.args).to.be.empty;
      expect(counted(seen.values, 'a')).to.equal(41);
    });
  }

  for (const [kind, selectors] of Object.entries(kinds)) {
    for (const [cause, options] of Object.entries(causes)) {
      for (const first of ['timers', 'input']) {
        it(`makes no punctual ${kind} late, with ${cause}, if ${first} come first`, () => {
          const [scheduler, source, onReject] = [eventLoop(), new Subject(), sinon.spy()];
          const all = { size: 1000, lateness: 200, scheduler, onReject, ...selectors, ...options };
          const seen = record(source.pipe(aggregateWindows(all)));
          const send = (tag, time) => source.next(reading(tag, time, 1, { received: scheduler.time }));
          if (cause === 'a fast device') send('fast', START + 300_000);
          for (let sent = 0; sent < 100; scheduler.time += sent === 25 ? 4000 : 100) {
            if (first === 'timers') scheduler.turn();
            for (; sent < 100 && START + sent * 100 <= scheduler.time; sent++) send('a', START + sent * 100);
            scheduler.turn();
          }
          // Silence is still noticed afterwards.
          for (; scheduler.time < START + 12_000; scheduler.time++) scheduler.turn();
          expect(onReject.args).to.be.empty;
          expect(counted(seen.values, 'a')).to.equal(100);
        });
      }
    }
  }
});
