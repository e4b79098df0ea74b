import { expect } from 'chai';
import { from, map, pipe, Subject, VirtualTimeScheduler } from 'rxjs';
import sinon from 'sinon';
import { aggregateWindows } from '../../../lib/operators/index.js';
import { derivePlan } from '../../../lib/operators/ordered/derive-tags.js';
import { deriveTags } from '../../../lib/readings/index.js';
import { range, record } from '../../support/record.js';
import { expectBadOption, marbles } from '../marbles.js';
import { live, reading } from '../windows/samples.js';

const power = { from: ['volts', 'amps'], value: (volts, amps) => volts * amps };
const brief = ({ tag, time, value }) => `${tag}@${time}=${value}`;
const derive = (readings, rules, options) => record(from(readings).pipe(deriveTags(rules, options)));

describe('deriveTags', () => {
  const inputs = { v: reading('volts', 1, 230), a: reading('amps', 1, 2, { received: 2 }), b: reading('amps', 4, 3) };
  const outputs = { v: 'volts@1=230', a: 'amps@1=2', b: 'amps@4=3', p: 'power@1=460', q: 'power@4=690' };
  const powered = (options) => pipe(deriveTags({ power }, options), map(brief));

  it(
    'passes input on at once, after the derived readings that it releases',
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const source = cold('-va-b----|', inputs);
      expectObservable(source.pipe(powered())).toBe('-va-(pb)-(q|)', outputs);
      expectSubscriptions(source.subscriptions).toBe('^--------!');
    }),
  );

  it('is in time for windows that drop the repeats which it takes for input', () => {
    const double = { from: ['a'], value: (a) => 2 * a };
    const both = (options) =>
      pipe(deriveTags({ double }, options), aggregateWindows({ size: 10, dropRepeats: true, ...options }));
    const inputs = [reading('a', 106, 1), reading('a', 106, 1, { received: 112 }), reading('a', 500, 2)];
    const { windows, rejects } = live(both, inputs, { lateness: 20, idleTimeout: 5 });
    expect([rejects, windows[0].tags.double.last]).to.eql([[], 2]);
  });

  it(
    'releases the last derived reading after idleTimeout',
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('-va', inputs).pipe(powered({ idleTimeout: 5 }))).toBe('-va----p', outputs);
    }),
  );

  it(
    'mirrors an empty source, a silent one and a failing one',
    marbles(({ cold, expectObservable }) => {
      for (const diagram of ['--|', '---', '-v#'])
        expectObservable(cold(diagram, inputs).pipe(powered())).toBe(diagram, outputs);
    }),
  );

  it('leaves no timer behind', () => {
    const [scheduler, source] = [new VirtualTimeScheduler(), new Subject()];
    const seen = record(source.pipe(powered({ idleTimeout: 5, scheduler })));
    source.next(inputs.v);
    seen.unsubscribe();
    expect(scheduler.actions).to.be.empty;
  });

  it('gives a bad reading if the function throws or gives no value, and warns of the first', () => {
    const warn = sinon.stub(console, 'warn');
    const results = [() => expect.fail('no table'), () => {}, () => 1 / 0, () => ({}), () => 'run', () => false];
    const { values } = derive(
      range(6).map((n) => reading('n', n, n)),
      { made: { from: ['n'], value: (n) => results[n]() } },
    );
    warn.restore();
    const made = values.filter(({ tag }) => tag === 'made').map(({ value, good }) => (good ? value : 'bad'));
    expect(made).to.deep.equal(['bad', 'bad', 'bad', 'bad', 'run', false]);
    expect(warn.args[0][0]).to.contain('made').and.contain('no table');
  });

  it('passes on input that it cannot use, and reports that of its own inputs', () => {
    const odd = [
      reading('volts', NaN, 1, { received: 0 }),
      reading('amps', 1, NaN),
      reading('other', 1, {}),
      reading(7, 1, 1),
      null,
    ];
    const onReject = sinon.spy();
    expect(derive(odd, { power }, { onReject }).values).to.deep.equal(odd);
    expect(onReject.args.map(([, reason]) => reason)).to.deep.equal(['bad-time', 'bad-value', 'bad-tag', 'bad-time']);
  });

  it('keeps its order if a subscriber feeds the source', () => {
    const source = new Subject();
    const seen = [];
    source.pipe(deriveTags({ twice: { from: ['n'], value: (n) => 2 * n } })).subscribe((output) => {
      seen.push(brief(output));
      if (output.tag === 'twice' && output.time === 1) source.next(reading('n', 3, 3));
    });
    for (const n of [1, 2]) source.next(reading('n', n, n));
    expect(seen).to.deep.equal(['n@1=1', 'twice@1=2', 'n@2=2', 'twice@2=4', 'n@3=3']);
  });

  it('goes before the windows when both wait for the same moment, also behind another deriveTags', () => {
    const copy = (tag) => ({ from: [tag], value: (value) => value });
    const all = (options) =>
      pipe(
        deriveTags({ b: copy('a') }, options),
        deriveTags({ c: copy('b') }, options),
        aggregateWindows({ ...options, size: 10 }),
      );
    // A fast clock has all three wait for the present to reach 10.
    const readings = [reading('a', 9, 1, { received: 8 }), reading('a', 10, 2, { received: 9 }), reading('a', 200, 4)];
    const { windows, rejects } = live(all, readings);
    expect(rejects).to.be.empty;
    expect(windows[0].tags.c.sum).to.equal(1);
  });

  it("lets a tag's own maxHold hold for it alone", () => {
    const made = [];
    const plan = derivePlan({ power }, { maxHold: 100 }, (tag) => (tag === 'volts' ? 5 : undefined));
    const machine = plan.start((output) => made.push(output.value), expect.fail);
    for (const [tag, time] of [
      ['volts', 0],
      ['amps', 4],
      ['amps', 5],
      ['volts', 50],
    ])
      machine.step(reading(tag, time, 2));
    machine.finish();
    expect(made).to.deep.equal([null, 4, null, 4]);
  });

  it('errors with LIMIT when too many readings wait', () => {
    const readings = range(4).map((time) => reading('volts', time, 1));
    expect(derive(readings, { power }, { lateness: 10, maxSamples: 4 }).error).to.equal(undefined);
    expect(derive(readings, { power }, { lateness: 10, maxSamples: 3 }).error).to.include({
      code: 'LIMIT',
      option: 'maxSamples',
    });
  });

  it('refuses bad rules and options at the call', () => {
    expectBadOption(() => deriveTags([power]), 'rules');
    expectBadOption(() => deriveTags({ power: { from: ['volts'] } }), 'power.value');
    for (const tags of [undefined, 'volts', [], [1], ['power'], ['later']]) {
      expectBadOption(() => deriveTags({ power: { ...power, from: tags }, later: power }), 'power.from');
    }
    for (const name of ['lateness', 'idleTimeout', 'maxSkew', 'maxHold', 'maxSamples', 'onReject']) {
      expectBadOption(() => deriveTags({ power }, { [name]: -1 }), name);
    }
  });
});
