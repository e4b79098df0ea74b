import { expect } from 'chai';
import { from, map } from 'rxjs';
import sinon from 'sinon';
import {
  aggregateWindows,
  calendar,
  collectWindows,
  increase,
  mergeWindows,
  percentile,
  rollUp,
  timeInState,
} from '../../../lib/operators/index.js';
import { RollUp, rollUpSettings } from '../../../lib/operators/rollups/roll-up-machine.js';
import { range, record } from '../../support/record.js';
import { expectBadOption, marbles } from '../marbles.js';
import { follow } from '../recipes.js';
import { cut, parse, reading, replay } from '../windows/samples.js';

const HOUR = 3_600_000;

/** Closed windows of one tag, which has the value `n` at the start of the nth. */
function windowsOf(count, { size = 10, first = 0, ...options } = {}) {
  const readings = range(count + 1).map((n) => reading('a', first + n * size, n));
  return replay(aggregateWindows, readings, { size, ...options }).windows.filter(({ partial }) => !partial);
}

const roll = (windows, options) => record(from(windows).pipe(rollUp(options)));

describe('mergeWindows', () => {
  it('counts a missing window as unknown', () => {
    const [first, , , last] = windowsOf(4);
    const { start, end, tags } = mergeWindows([first, last]);
    expect([start, end]).to.deep.equal([0, 40]);
    expect(tags.a).to.include({ count: 2, coverage: 0.5, timeWeightedMean: 1.5, stddev: 1.5 });
  });

  it('leaves out percentiles, figures of your own, and those that it is not given', () => {
    const figures = { made: increase(), p50: percentile(50), own: () => 1 };
    const windows = windowsOf(3, { figures });
    expect(mergeWindows(windows, { figures: () => figures }).tags.a)
      .to.include({ made: 2 })
      .and.not.have.any.keys('p50', 'own');
    expect(mergeWindows(windows).tags.a).not.to.have.property('made');
  });

  it('adds up states of any name, and leaves its inputs as they are', () => {
    const figures = { states: timeInState() };
    const readings = ['__proto__', 'constructor', '__proto__', 'end'].map((state, n) => reading('a', n * 10, state));
    const { windows } = replay(aggregateWindows, readings, { size: 10, figures });
    const before = JSON.stringify(windows);
    const { states } = mergeWindows(windows, { figures }).tags.a;
    expect(Object.entries(states)).to.deep.equal([
      ['__proto__', 20],
      ['constructor', 10],
    ]);
    expect(JSON.stringify(windows)).to.equal(before);
  });

  it('takes windows without coverage, and windows that have been through JSON', () => {
    const { windows } = cut(aggregateWindows, parse('a0 a25'), { size: 10, emitEmpty: true });
    const whole = cut(aggregateWindows, parse('a0 a25'), { size: 30 }).windows[0];
    const merged = mergeWindows(JSON.parse(JSON.stringify(windows)));
    expect(merged.tags.a).to.have.keys(Object.keys(whole.tags.a));
    for (const name of ['count', 'min', 'max', 'last', 'stddev', 'timeWeightedMean']) {
      expect(merged.tags.a[name]).to.be.closeTo(whole.tags.a[name], 1e-12);
    }
  });

  it('refuses what it cannot merge', () => {
    const [window] = windowsOf(1);
    expectBadOption(() => mergeWindows([]), 'windows');
    expectBadOption(() => mergeWindows(window), 'windows');
    expect(() => mergeWindows([window, window])).to.throw('overlaps');
    expect(() => mergeWindows(windowsOf(3, { hop: 5 }))).to.throw('overlaps');
    expect(() => mergeWindows(cut(collectWindows, parse('a0'), { size: 10 }).windows)).to.throw('aggregateWindows');
  });
});

describe('rollUp', () => {
  const [a, b, c, , e] = windowsOf(5);
  const brief = ({ start, end, partial, tags }) => `${start}-${end}${partial ? '*' : ''} ${tags.a.sum}`;
  const pairs = (source) => source.pipe(rollUp({ size: 20 }), map(brief));

  it(
    'emits with the input that reaches the end, or the next, and the last window is partial',
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const source = cold('-a-b-c-e-|', { a, b, c, e });
      expectObservable(pairs(source)).toBe('---x---y-(z|)', { x: '0-20 1', y: '20-40 2', z: '40-60* 4' });
      expectSubscriptions(source.subscriptions).toBe('^--------!');
    }),
  );

  it(
    'mirrors an empty source, a silent one and a failing one',
    marbles(({ cold, expectObservable }) => {
      for (const diagram of ['--|', '---']) expectObservable(pairs(cold(diagram))).toBe(diagram);
      expectObservable(pairs(cold('a-#', { a }))).toBe('--#');
    }),
  );

  it('makes a day of 23 hours', () => {
    const hours = windowsOf(47, { size: HOUR, first: Date.parse('2026-03-29T00:00+01:00') });
    const { values } = roll(hours, { size: calendar({ every: 'day', timeZone: 'Europe/Berlin' }) });
    expect(values.map(({ tags, partial }) => [tags.a.count, tags.a.coverage, partial])).to.deep.equal([
      [23, 1, false],
      [24, 1, false],
    ]);
  });

  it('errors for an input that straddles an edge or overlaps another', () => {
    const errorOf = (windows, size) => roll(windows, { size }).error;
    expect(errorOf([a, b], 15))
      .to.include({ code: 'BAD_OPTION' })
      .and.have.property('message')
      .that.contains('straddles');
    for (const reviseFor of [undefined, 100]) {
      expect(errorOf(windowsOf(3, { hop: 5, reviseFor }).slice(1), 100).message).to.contain('overlaps');
    }
    expectBadOption(() => rollUp({}), 'size');
    expectBadOption(() => rollUp({ size: 10, maxEntries: 0 }), 'maxEntries');
  });

  it('takes no older revision in place of a newer one', () => {
    const newer = { ...a, revision: 1, tags: e.tags };
    const { values } = roll([newer, { ...a, revision: 0 }, { ...b, revision: 0 }], { size: 20 });
    expect(values.map(brief)).to.deep.equal(['0-20 5']);
  });

  it('warns of a revision whose window it no longer holds, and counts it as rejected', () => {
    const warn = sinon.stub(console, 'warn');
    const inputs = windowsOf(4, { reviseFor: 100 });
    const revised = [inputs[0], inputs[2]].map((window) => ({ ...window, revision: 1, tags: e.tags }));
    const { values } = roll([...inputs, ...revised], { size: 40, maxEntries: 2 });
    warn.restore();
    expect(values.map((window) => [brief(window), window.rejected])).to.deep.equal([
      ['0-40 6', 0],
      ['0-40 8', 1],
    ]);
    expect(warn.args[0][0]).to.contain('maxEntries');
  });

  it('holds no input that cannot be revised, and no output that is final', () => {
    const machine = new RollUp(rollUpSettings({ size: 100 }));
    for (const window of windowsOf(1005)) {
      machine.step(window);
      machine.take();
    }
    expect([...machine.save()]).to.have.length(2);
    expect(machine.settled).to.equal(9900);
  });
});

describe("the manual's recipe for today so far", () => {
  it('begins again at local midnight, and takes revisions of today only', () => {
    const first = Date.parse('2026-06-01T22:00+02:00');
    const hours = windowsOf(4, { size: HOUR, first, figures: { made: increase() }, reviseFor: HOUR });
    const revised = (at) => ({ ...hours[at], revision: 1, tags: { a: { ...hours[at].tags.a, made: 10 } } });
    const totals = follow('todaySoFar', [...hours, revised(1), revised(2)], 'roll-ups');
    expect(totals.map(({ tags }) => tags.a.made)).to.deep.equal([0, 1, 1, 2, 2, 11]);
  });
});
