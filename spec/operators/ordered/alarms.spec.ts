import { expect } from 'chai';
import { map, pipe } from 'rxjs';
import sinon from 'sinon';
import { alarms } from '../../../lib/operators/index.js';
import { alarmsPlan } from '../../../lib/operators/ordered/alarms.js';
import { afterTest } from '../../support/cleanup.js';
import { range } from '../../support/record.js';
import { expectBadOption, marbles } from '../marbles.js';
import { reading, replay } from '../windows/samples.js';

const hot = { name: 'hot', tag: 'temp', above: 80, clearAt: 78, for: 5 };
const gone = { name: 'gone', tag: 'temp', silentFor: 10 };
const brief = ({ name, type, time, value }) => `${name} ${type}@${time}=${value}`;
const watch = (rules, options) => pipe(alarms(rules, options), map(brief));
const eventsOf = (rules, readings, options) => replay((all) => watch(rules, all), readings, options).windows;

describe('alarms', () => {
  const inputs = { h: reading('temp', 1, 90), o: reading('other', 8, 0), c: reading('temp', 20, 78) };

  it(
    "raise when another tag's time passes the span, and clear at the reading",
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const source = cold('-h------o 11ms c|', inputs);
      expectObservable(source.pipe(watch([hot]))).toBe('8ms r 11ms c|', {
        r: 'hot raised@6=90',
        c: 'hot cleared@20=78',
      });
      expectSubscriptions(source.subscriptions).toBe('^ 20ms !');
    }),
  );

  it(
    'raise when all sources stop only under idleTimeout',
    marbles(({ cold, expectObservable }) => {
      const events = { r: 'hot raised@6=90', g: 'gone raised@11=90' };
      expectObservable(cold('-h', inputs).pipe(watch([hot, gone], { idleTimeout: 2, lateness: 1 }))).toBe(
        '7ms r----g',
        events,
      );
      expectObservable(cold('-h', inputs).pipe(watch([hot, gone]))).toBe('-');
    }),
  );

  it(
    'raise at once without for and lateness, and mirror an empty and a failing source',
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('-h#', inputs).pipe(watch([{ ...hot, for: 0 }]))).toBe('-r#', { r: 'hot raised@1=90' });
      expectObservable(cold('--|').pipe(watch([hot, gone]))).toBe('--|');
    }),
  );

  it('warn once of a silentFor whose tag is never heard', () => {
    const warn = sinon.stub(console, 'warn');
    afterTest(() => warn.restore());
    const rules = [gone, { name: 'typo', tag: 'tmep', silentFor: 20 }];
    const steady = (count) => range(count).map((time) => reading('temp', time, 1));
    eventsOf(rules, steady(20));
    expect(warn.callCount).to.equal(0);
    expect(eventsOf(rules, steady(50))).to.eql([]);
    expect(warn.args).to.have.length(1);
    expect(warn.args[0][0]).to.contain('no good reading of "tmep"');
  });

  it('let a bad reading break the span, and clear nothing', () => {
    const values = [90, null, 90, 91, 92, null, 'fault', 79, 78];
    const readings = values.map((value, n) => reading('temp', 2 * n, value, { good: value !== null }));
    expect(eventsOf([hot], readings)).to.deep.equal(['hot raised@9=92', 'hot cleared@16=78']);
  });

  it('do not take a source for silent while it catches up with a stray message', () => {
    const behind = range(40).flatMap((n) =>
      ['other', 'temp'].map((tag) => reading(tag, 5 * n, 20, { received: 5 * n + 100 })),
    );
    const readings = behind.toSpliced(2, 0, reading('stray', 100, 0));
    const { rejects } = replay((all) => alarms([{ ...gone, silentFor: 500 }], all), readings, {
      idleTimeout: 2,
      lateness: 10,
    });
    expect(rejects.map(([, { time }]) => time)).to.deep.equal(range(18, 1).map((n) => 5 * n));
  });

  it('raise for a source that stops, while another keeps sending late', () => {
    const late = range(30, 1).map((n) => reading('slow', n, 1, { received: 1000 + n }));
    const events = eventsOf([gone], [reading('temp', 1000, 20), ...late], { idleTimeout: 2 });
    expect(events).to.deep.equal(['gone raised@1010=20']);
  });

  it('go on by name when the rules change', () => {
    const events = [];
    const warn = sinon.spy();
    const start = (rules) => alarmsPlan(rules, {}).start((event) => events.push(brief(event)), warn);
    const before = start([hot, gone]);
    for (const time of [0, 6]) before.step(reading('temp', time, 90));
    const after = start([
      { ...gone, name: 'new' },
      { ...gone, silentFor: 3 },
      { ...hot, above: 95, clearAt: 95 },
    ]);
    after.restore(structuredClone(before.save()));
    after.step(reading('temp', 20, 90));
    expect(events).to.deep.equal(['hot raised@5=90', 'gone raised@9=90', 'gone cleared@20=90', 'hot cleared@20=90']);
    expect(warn.args.map(([cause]) => cause)).to.eql(['unheard new']);
  });

  it('refuse a bad rule at the call, by its name', () => {
    const refuses = (rule, name) => expectBadOption(() => alarms([rule]), name);
    expectBadOption(() => alarms(hot), 'rules');
    expectBadOption(() => alarms([hot, hot]), 'rules[1].name');
    refuses(null, 'rules[0]');
    refuses({ name: 'hot', tag: 'temp' }, 'hot');
    refuses({ ...hot, below: 1 }, 'hot');
    for (const [key, value] of Object.entries({ tag: 1, above: '80', clearAt: 81, for: '30s' }))
      refuses({ ...hot, [key]: value }, `hot.${key}`);
    for (const key of ['silentFor', 'for', 'clearAt']) refuses({ ...gone, [key]: 0 }, `gone.${key}`);
  });
});
