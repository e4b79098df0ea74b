import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import fc from 'fast-check';
import { pipe } from 'rxjs';
import sinon from 'sinon';
import {
  aggregateRuns,
  aggregateWindows,
  alarms,
  change,
  increase,
  percentile,
  timeInState,
} from '../../../lib/operators/index.js';
import { runsPlan } from '../../../lib/operators/ordered/aggregate-runs.js';
import { alarmsPlan } from '../../../lib/operators/ordered/alarms.js';
import { derivePlan } from '../../../lib/operators/ordered/derive-tags.js';
import { deriveTags } from '../../../lib/readings/index.js';
import { parseState, printState } from '../../../lib/store/state-text.js';
import { afterTest } from '../../support/cleanup.js';
import { expectClose } from '../close-to.js';
import { live, replay } from '../windows/samples.js';
import { admit, alarmEvents, derived, runs } from './brute-force.js';

const between = (min, max) => fc.integer({ min, max });
const maybe = (arbitrary) => fc.option(arbitrary, { freq: 2, nil: undefined });
const settings = fc.record({
  lateness: fc.oneof(fc.constant(0), between(1, 40)),
  maxSkew: fc.constant(25),
  maxHold: maybe(between(1, 30)),
  counter: fc.record({ rollover: maybe(fc.constant(16)), maxRate: maybe(between(200, 3000)) }),
  holdsSamples: fc.boolean(),
  span: between(1, 25),
});
const value = fc.oneof({ weight: 5, arbitrary: between(0, 15) }, fc.constantFrom(true, false, 'run'));
const sent = fc.record({
  tag: fc.constantFrom('a', 'a', 'a', 'b', 'b', 'batch', 'other'),
  // Many readings share a time.
  time: fc.oneof(
    between(30, 200),
    between(3, 20).map((tens) => 10 * tens),
  ),
  value,
  good: fc.constantFrom(true, true, true, true, false),
  delay: fc.oneof(fc.constant(0), between(0, 10), between(-30, 0), between(0, 50)),
});
const arrivals = fc
  .array(sent, { minLength: 1, maxLength: 120, size: 'max' })
  .map((all) => all.map(({ delay, ...rest }) => ({ ...rest, received: rest.time + delay })))
  .map((all) => all.map((one) => (one.tag === 'batch' && one.value > 1 ? { ...one, value: one.value % 2 } : one)))
  .map((readings) => readings.toSorted((a, b) => a.received - b.received));

const numRuns = Number(process.env.WINDOW_RUNS ?? 150);
const holds = (check) => () => {
  // Random input often lacks the tag of a silentFor, which is warned of.
  const warn = sinon.stub(console, 'warn');
  afterTest(() => warn.restore());
  fc.assert(fc.property(arrivals, settings, check), { seed: 23, numRuns });
};

const RULES = {
  ratio: { from: ['a', 'b'], value: (a, b) => a / b },
  high: { from: ['b'], value: (b) => b > 7 },
  both: { from: ['ratio', 'high', 'batch'], value: (ratio, high, batch) => (high ? ratio + Number(batch) : undefined) },
};

const alarmRules = ({ span }) => [
  { name: 'hot', tag: 'a', above: 6, clearAt: 3, for: span },
  { name: 'peak', tag: 'a', above: 12 },
  { name: 'low', tag: 'b', below: 9, clearAt: 11, for: span >> 1 },
  { name: 'gone', tag: 'b', silentFor: span },
];

function runOptions(options) {
  const figures = { gained: increase(options.counter), net: change(), states: timeInState() };
  return { ...options, by: 'batch', figures: { ...figures, p30: options.holdsSamples ? percentile(30) : undefined } };
}

const derive = (options) => deriveTags(RULES, options);
const isDerived = ({ tag }) => tag in RULES;

describe('readings out of order', () => {
  it(
    'give the derived tags of brute force, and are passed on as they came',
    holds((readings, options) => {
      const { windows: output, rejects } = replay(derive, readings, options);
      const admitted = admit(readings, options);
      const made = output.filter(isDerived).map(({ tag, time, value, good }) => ({ tag, time, value, good }));
      deepStrictEqual(made, derived(admitted.sorted, RULES, options));
      deepStrictEqual(
        output.filter((reading) => !isDerived(reading)),
        readings,
      );
      deepStrictEqual(
        rejects,
        admitted.rejects.filter(([, { tag }]) => tag !== 'other'),
      );
    }),
  );

  it(
    'give no derived reading that is late for windows with the same options',
    holds((readings, { lateness, maxSkew, span }) => {
      const both = (options) => pipe(derive({ ...options, onReject() {} }), aggregateWindows({ ...options, size: 7 }));
      const options = { lateness, maxSkew, idleTimeout: span % 2 ? span : undefined };
      for (const run of [replay, live]) {
        const rejected = run(both, readings, options).rejects.map(([, reading]) => reading);
        // Under idleTimeout, late input makes a clock wait, and the two clocks may then part for a while.
        deepStrictEqual(rejected.slice(0, options.idleTimeout ? 1 : Infinity).filter(isDerived), []);
      }
    }),
  );

  it(
    'give the runs of brute force',
    holds((readings, options) => {
      const { windows, rejects, error } = replay(aggregateRuns, readings, runOptions(options));
      const admitted = admit(readings, options);
      expect(error).to.equal(undefined);
      const found = windows.map(({ start, end, partial, label, tags }) => ({ start, end, partial, label, tags }));
      expectClose(found, runs(admitted.sorted, runOptions(options)));
      deepStrictEqual(rejects, admitted.rejects);
      if (windows.length) expect(windows.reduce((sum, run) => sum + run.rejected, 0)).to.equal(rejects.length);
    }),
  );

  it(
    'give the alarms of brute force, in order of time',
    holds((readings, options) => {
      const { windows: events } = replay((all) => alarms(alarmRules(options), all), readings, options);
      const { sorted } = admit(readings, options);
      for (const rule of alarmRules(options)) {
        deepStrictEqual(
          events.filter(({ name }) => name === rule.name),
          alarmEvents(sorted, rule),
        );
      }
      deepStrictEqual(
        events,
        events.toSorted((a, b) => a.time - b.time),
      );
    }),
  );
});

const KINDS = {
  deriveTags: { operator: derive, plan: (options) => derivePlan(RULES, options) },
  aggregateRuns: {
    operator: (options) => aggregateRuns(runOptions(options)),
    plan: (options) => runsPlan(runOptions(options)),
  },
  alarms: {
    operator: (options) => alarms(alarmRules(options), options),
    plan: (options) => alarmsPlan(alarmRules(options), options),
  },
};

for (const [name, { operator, plan }] of Object.entries(KINDS)) {
  describe(`${name}, for any readings`, () => {
    const idling = (options) => ({ ...options, idleTimeout: options.span % 3 ? options.span : undefined });

    it(
      'gives the same live and replayed',
      holds((readings, options) => {
        deepStrictEqual(live(operator, readings, idling(options)), replay(operator, readings, idling(options)));
      }),
    );

    it(
      'resumes from its saved state as if nothing had happened',
      holds((readings, options) => {
        const results = [];
        const { start } = plan({ ...idling(options), onReject() {} });
        const warn = (cause) => expect(cause).to.equal('unheard gone');
        const create = () => start((result) => results.push(result), warn);
        let machine = create();
        readings.forEach((reading, at) => {
          machine.step(reading);
          if (at % 7 !== options.span % 7) return;
          const saved = printState(machine.save());
          machine = create();
          machine.restore(parseState(saved));
        });
        machine.finish();
        const { windows } = replay(operator, readings, idling(options));
        deepStrictEqual(
          results,
          windows.filter((result) => !readings.includes(result)),
        );
      }),
    );
  });
}
