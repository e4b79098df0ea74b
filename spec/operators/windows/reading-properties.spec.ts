import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import fc from 'fast-check';
import {
  aggregateWindows,
  change,
  collectWindows,
  increase,
  percentile,
  timeInState,
} from '../../../lib/operators/index.js';
import { restoreState, stateOf } from '../../../lib/operators/windows/cutter-state.js';
import { figuresKind } from '../../../lib/operators/windows/figures-kind.js';
import { sampleIntake } from '../../../lib/operators/windows/sample-intake.js';
import { WindowCutter } from '../../../lib/operators/windows/window-cutter.js';
import { windowSettings } from '../../../lib/operators/windows/window-settings.js';
import { expectClose } from '../close-to.js';
import { admit, figuresEntry, samplesEntry, sortedWindows } from './brute-force-readings.js';
import { lastRevisions, live, replay } from './samples.js';

const between = (min, max) => fc.integer({ min, max });
const maybe = (arbitrary) => fc.option(arbitrary, { freq: 2, nil: undefined });
const settings = fc.record({
  size: between(1, 40),
  hop: maybe(between(3, 50)),
  offset: between(-30, 30),
  lateness: fc.oneof(fc.constant(0), between(1, 20)),
  reviseFor: fc.oneof(fc.constant(undefined), between(0, 40), between(100, 300)),
  maxSkew: fc.constant(25),
  emitEmpty: fc.boolean(),
  dropRepeats: fc.boolean(),
  staleAfter: maybe(between(1, 80)),
  maxHold: maybe(between(1, 30)),
  counter: fc.record({
    rollover: maybe(fc.constant(16)),
    tolerance: maybe(between(1, 3)),
    maxRate: maybe(between(200, 3000)),
  }),
  holdsSamples: fc.boolean(),
});
const value = fc.oneof(
  between(0, 15),
  between(0, 100).map((n) => n / 7),
  fc.constantFrom(true, false, '1.0', 'run', 'stop'),
);
/** Punctual, a little out of order, from a fast clock, or part of a backlog. */
const delay = fc.oneof(fc.constant(0), between(0, 10), between(-30, 0), between(0, 150));
const sent = fc.record({
  tag: fc.constantFrom('a', 'a', 'b', 'c'),
  time: between(30, 250),
  value,
  good: fc.constantFrom(true, true, true, false),
  delays: fc.array(delay, { minLength: 1, maxLength: 2 }),
});
const arrivals = fc
  .array(sent, { minLength: 1, maxLength: 90, size: 'max' })
  .map((all) => all.flatMap(({ delays, ...rest }) => delays.map((late) => ({ ...rest, received: rest.time + late }))))
  .map((readings) => readings.toSorted((a, b) => a.received - b.received));

function withFigures(options) {
  const running = { gained: increase(options.counter), net: change(), states: timeInState() };
  const held = options.holdsSamples ? { p30: percentile(30), own: (input) => input } : {};
  return { ...options, figures: { ...running, ...held } };
}

/** Leaves out the readings that would be more than `lateness + reviseFor` behind the clock. */
function inReach(readings, { lateness, reviseFor = 0, maxSkew }) {
  let greatest = -Infinity;
  return readings.filter(({ time, received }) => {
    if (time - received <= maxSkew) greatest = Math.max(greatest, time);
    return time >= Math.min(greatest, received) - lateness - reviseFor;
  });
}

function expectBruteForce(operator, readings, options, entryOf) {
  const { windows, rejects, error } = replay(operator, readings, options);
  expect(error).to.equal(undefined);
  const admitted = admit(readings, options);
  expectClose(lastRevisions(windows), sortedWindows(admitted, options, entryOf));
  deepStrictEqual(rejects, admitted.rejects);
}

const numRuns = Number(process.env.WINDOW_RUNS ?? 200);
const holds = (check) => () =>
  fc.assert(fc.property(arrivals, settings, check), { seed: 10, numRuns, endOnFailure: true });

describe('windows of readings, for any readings and options', () => {
  it(
    'aggregate as brute force does, in their last revisions',
    holds((readings, options) => {
      expectBruteForce(aggregateWindows, inReach(readings, options), withFigures(options), (...known) => {
        const { p30, own, ...running } = figuresEntry(...known);
        return options.holdsSamples ? { ...running, p30, own } : running;
      });
    }),
  );

  it(
    'collect as brute force does, in their last revisions',
    holds((readings, options) => expectBruteForce(collectWindows, inReach(readings, options), options, samplesEntry)),
  );

  it(
    'count an older reading in those of its windows that are open or correctable',
    holds((readings, options) => {
      const remembering = { ...options, staleAfter: undefined, emitEmpty: false };
      const { windows, rejects } = replay(aggregateWindows, readings, withFigures(remembering));
      const admitted = admit(readings, remembering);
      const totals = (all) =>
        all.flatMap(({ start, tags }) =>
          ['a', 'b', 'c']
            .filter((tag) => tags[tag]?.count || tags[tag]?.bad)
            .map((tag) => [start, tag, ...['count', 'bad', 'sum', 'min', 'stddev'].map((name) => tags[tag][name])]),
        );
      expectClose(totals(lastRevisions(windows)), totals(sortedWindows(admitted, remembering, figuresEntry)));
      deepStrictEqual(rejects, admitted.rejects);
    }),
  );

  it(
    'end as the windows of the sorted readings, to the last bit',
    holds((readings, options) => {
      const { accepted } = admit(inReach(readings, options), options);
      const sorted = accepted.toSorted((a, b) => a.time - b.time).map((one) => ({ ...one, received: 1000 }));
      const tagsOf = (inputs, more) =>
        lastRevisions(replay(aggregateWindows, inputs, withFigures({ ...options, ...more })).windows).map(
          (w) => w.tags,
        );
      deepStrictEqual(tagsOf(inReach(readings, options)), tagsOf(sorted, { reviseFor: undefined, dropRepeats: false }));
    }),
  );

  it(
    'number their revisions from 0, and leave again only when they have changed',
    holds((readings, options) => {
      const before = new Map();
      for (const window of replay(aggregateWindows, readings, withFigures(options)).windows) {
        const earlier = before.get(window.start);
        expect(window.revision).to.equal(options.reviseFor === undefined ? undefined : (earlier?.revision ?? -1) + 1);
        expect(window.tags).not.to.deep.equal(earlier?.tags);
        before.set(window.start, window);
      }
    }),
  );

  it(
    'are the same live and replayed, revision for revision',
    holds((readings, options) => {
      const all = withFigures({ ...options, idleTimeout: options.offset > 0 ? options.offset : undefined });
      const replayed = replay(aggregateWindows, readings, all);
      deepStrictEqual(live(aggregateWindows, readings, all), replayed);
      deepStrictEqual(live(aggregateWindows, readings, all, 86_400_000), replayed);
    }),
  );

  it(
    'go on from a copy of their state as if nothing had happened',
    holds((readings, options) => {
      const all = withFigures({ ...options, onReject() {} });
      const checked = windowSettings(all);
      const kind = figuresKind(checked, all.figures);
      const windows = [];
      const warn = () => expect.fail('Nothing is to be warned of');
      const create = () => new WindowCutter(checked, kind.createTrack, { next: (w) => windows.push(w) }, warn);
      let cutter = create();
      for (const input of readings) {
        sampleIntake(checked, kind, cutter, warn)(input);
        const saved = structuredClone(stateOf(cutter));
        cutter = create();
        restoreState(cutter, saved);
      }
      cutter.finish();
      deepStrictEqual(windows, replay(aggregateWindows, readings, all).windows);
    }),
  );
});
