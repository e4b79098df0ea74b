import { expect } from 'chai';
import { map, pipe } from 'rxjs';
import sinon from 'sinon';
import { aggregateRuns, change, increase, percentile, timeInState } from '../../../lib/operators/index.js';
import { runsPlan } from '../../../lib/operators/ordered/aggregate-runs.js';
import { afterTest } from '../../support/cleanup.js';
import { range } from '../../support/record.js';
import { expectBadOption, marbles } from '../marbles.js';
import { reading, replay } from '../windows/samples.js';

const brief = ({ label, start, end, partial }) => `${label} ${start}-${end}${partial ? '*' : ''}`;
const runsOf = (readings, options) => replay(aggregateRuns, readings, { by: 'batch', ...options });

function started(options, maxHoldOf) {
  const runs = [];
  return {
    runs,
    machine: runsPlan({ by: 'batch', ...options }, maxHoldOf).start((run) => runs.push(run), expect.fail),
  };
}

describe('aggregateRuns', () => {
  const inputs = { a: reading('batch', 1, 'A'), b: reading('batch', 3, 'B'), t: reading('temp', 6, 20) };
  const batches = (options) => pipe(aggregateRuns({ by: 'batch', ...options }), map(brief));
  const runs = { x: 'A 1-3', y: 'B 3-6*' };

  it('warns once when other readings span a minute without a good value of by', () => {
    const warnings = [];
    const machine = runsPlan({ by: 'batch', idleTimeout: 1000 }).start(expect.fail, (_, text) => warnings.push(text()));
    machine.step(reading('batch', 0, null, { good: false }));
    machine.step(reading('temp', 59_999, 1));
    expect(warnings).to.eql([]);
    for (const time of [60_000, 200_000]) {
      machine.step(reading('temp', time, 1));
      expect(warnings).to.have.length(1);
    }
    machine.finish();
    expect(warnings).to.have.length(1);
    expect(warnings[0]).to.contain('"batch"').and.contain('fields({ text');
  });

  it('warns on the console, but not once by has had a value', () => {
    const warn = sinon.stub(console, 'warn');
    afterTest(() => warn.restore());
    runsOf([reading('temp', 0, 1), reading('batch', 1, 'A'), reading('temp', 100_000, 1)]);
    expect(warn.callCount).to.equal(0);
    runsOf([reading('temp', 0, 1), reading('temp', 100_000, 1)]);
    expect(warn.callCount).to.equal(1);
  });

  it(
    'emits a run once the clock, less lateness, reaches its end, and the last one is partial',
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const source = cold('-a-b--t-|', inputs);
      expectObservable(source.pipe(batches())).toBe('---x----(y|)', runs);
      expectSubscriptions(source.subscriptions).toBe('^-------!');
      expectObservable(cold('-a-b--t-|', inputs).pipe(batches({ lateness: 2 }))).toBe('------x-(y|)', runs);
      expectObservable(cold('-a-b', inputs).pipe(batches({ lateness: 2, idleTimeout: 4 }))).toBe('-------x', runs);
    }),
  );

  it(
    'mirrors an empty source, a silent one and a failing one',
    marbles(({ cold, expectObservable }) => {
      for (const diagram of ['--|', '---']) expectObservable(cold(diagram).pipe(batches())).toBe(diagram);
      expectObservable(cold('-a#', inputs).pipe(batches())).toBe('--#');
    }),
  );

  it('labels a run with the text that was sent, and ends none at a bad reading or the same value', () => {
    const ids = [[12, '0012'], [12, '0012'], [12, '012'], [null], [12, '012'], [null, '26E350']];
    const readings = ids.map(([value, text], n) => reading('batch', n, value, { text, good: !!text }));
    const { windows } = runsOf(readings, { figures: { states: timeInState() } });
    expect(windows.map(brief)).to.deep.equal(['0012 0-2', '012 2-5', '26E350 5-5*']);
    expect(windows[1].tags.batch).to.deep.include({ states: { '012': 2 }, bad: 1 });
  });

  it('gives the next run all readings of the time at which it begins', () => {
    const before = range(30).map((n) => reading('temp', 5, n));
    const { windows } = runsOf([inputs.a, reading('temp', 2, 1), ...before, reading('batch', 5, 'B'), inputs.t]);
    expect(windows.map(({ tags }) => tags.temp.count)).to.deep.equal([1, 31]);
  });

  it('drops repeats, and forgets stale tags', () => {
    const readings = [inputs.a, reading('old', 2, 1), reading('old', 2, 1), inputs.b, reading('batch', 50, 'C')];
    const { windows } = runsOf(readings, { dropRepeats: true, staleAfter: 10 });
    expect(windows.map(({ tags }) => tags.old?.count)).to.deep.equal([1, undefined, undefined]);
  });

  it('holds no samples for a long run, nor for percentiles before the first', () => {
    const many = range(1000, 10).map((time) => reading('temp', time, time));
    expect(
      runsOf([inputs.a, ...many], { maxSamples: 20, figures: { made: increase() } }).windows[0].tags.temp.made,
    ).to.equal(999);
    const options = { maxSamples: 20, figures: { p50: percentile(50) } };
    expect(runsOf([...many, reading('batch', 2000, 'A')], options).windows[0].tags.temp.latest.value).to.equal(1009);
    expect(runsOf([inputs.a, ...many], options).error).to.include({ code: 'LIMIT' });
    expect(runsOf([inputs.a, inputs.t], { maxTags: 1 }).error).to.include({ code: 'LIMIT' });
  });

  it("lets a tag's own maxHold hold for it alone", () => {
    const { machine, runs } = started({ maxHold: 8 }, (tag) => (tag === 'temp' ? 2 : undefined));
    for (const input of [reading('batch', 0, 'A'), reading('temp', 0, 1), reading('batch', 10, 'B')])
      machine.step(input);
    expect([runs[0].tags.temp.coverage, runs[0].tags.batch.coverage]).to.deep.equal([0.2, 0.8]);
  });

  it('finishes an open run under other figures', () => {
    const before = started({ figures: { made: increase() } });
    for (const input of [inputs.a, ...range(100, 2).map((time) => reading('count', time, time))])
      before.machine.step(input);
    const { machine, runs } = started({ figures: { net: change(), made: increase() } });
    machine.restore(structuredClone(before.machine.save()));
    for (const input of [reading('batch', 200, 'B'), reading('count', 201, 110), reading('batch', 202, 'C')])
      machine.step(input);
    expect(runs.map(({ tags }) => tags.count.made)).to.deep.equal([99, 9]);
    expect(runs[1].tags.count.net).to.equal(9);
  });

  it('refuses bad options at the call, and those that only windows have', () => {
    expectBadOption(() => aggregateRuns(), 'options');
    for (const name of ['by', 'size', 'reviseFor', 'lateness', 'maxHold', 'figures']) {
      expectBadOption(() => aggregateRuns({ by: 'batch', [name]: -1 }), name);
    }
  });
});
