import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { from } from 'rxjs';
import { aggregateWindows, change, increase, mergeWindows, rollUp, timeInState } from '../../../lib/operators/index.js';
import { RollUp, rollUpSettings } from '../../../lib/operators/rollups/roll-up-machine.js';
import { parseState, printState } from '../../../lib/store/state-text.js';
import { record } from '../../support/record.js';
import { expectClose } from '../close-to.js';
import { lastRevisions, replay } from '../windows/samples.js';

const between = (min, max) => fc.integer({ min, max });
const figures = { made: increase({ rollover: 16, maxRate: 2000 }), net: change(), states: timeInState() };
const settings = fc.record({
  size: between(3, 15),
  factor: between(1, 12),
  maxHold: fc.option(between(1, 30), { freq: 2, nil: undefined }),
});
const arrivals = fc
  .array(
    fc.record({
      tag: fc.constantFrom('a', 'a', 'b', '__proto__'),
      time: between(0, 250),
      value: fc.oneof(
        between(0, 15),
        between(0, 100).map((n) => n / 7),
        fc.boolean(),
      ),
      good: fc.constantFrom(true, true, true, false),
      delay: fc.oneof(fc.constant(0), between(0, 80)),
    }),
    { minLength: 1, maxLength: 90, size: 'max' },
  )
  .map((all) => all.map(({ delay, ...rest }) => ({ ...rest, received: rest.time + delay })))
  .map((readings) => readings.toSorted((a, b) => a.received - b.received));

const holds = (check) => () => fc.assert(fc.property(arrivals, settings, check), { seed: 21, numRuns: 200 });
const cut = (readings, size, maxHold) =>
  replay(aggregateWindows, readings, { size, maxHold, figures, reviseFor: 100 }).windows;
const rolled = (windows, size) => record(from(windows).pipe(rollUp({ size, figures }))).values;

describe('merged windows, for any readings', () => {
  it(
    'equal the window that is cut from the readings',
    holds((readings, { size, factor, maxHold }) => {
      const short = cut(readings, size, maxHold);
      for (const long of lastRevisions(cut(readings, size * factor, maxHold))) {
        const parts = short.filter(({ start }) => start >= long.start && start < long.end);
        // The first and the last span reach beyond the readings.
        if (lastRevisions(parts).length < factor) continue;
        expectClose(lastRevisions([mergeWindows(parts.toReversed(), { figures })]), [long]);
      }
    }),
  );

  it(
    'are rolled up to those windows, in their last revisions',
    holds((readings, { size, factor, maxHold }) => {
      const windows = rolled(cut(readings, size, maxHold), size * factor);
      expectClose(lastRevisions(windows), lastRevisions(cut(readings, size * factor, maxHold)));
      const counts = new Map();
      for (const { start, revision } of windows) {
        deepStrictEqual(revision, counts.get(start) ?? 0);
        counts.set(start, revision + 1);
      }
    }),
  );

  it(
    'are the same to the last bit if the roll-up settles its inputs and resumes from its saved state',
    holds((readings, { size, factor, maxHold }) => {
      const inputs = cut(readings, size, maxHold);
      const create = () => new RollUp(rollUpSettings({ size: size * factor, figures }));
      const windows = [];
      let machine = create();
      inputs.forEach((input, at) => {
        const { settled } = machine;
        machine.step(input);
        machine.settle(Math.min(input.end, ...inputs.slice(at + 1).map(({ start }) => start)) - size);
        const taken = machine.take();
        deepStrictEqual(
          taken.filter(({ start }) => start <= settled),
          [],
        );
        windows.push(...taken);
        if (at % 10 !== 3) return;
        const pieces = [...machine.save()].map(printState);
        machine = create();
        for (const piece of pieces) machine.restore(parseState(piece));
      });
      deepStrictEqual([...windows, ...machine.finish()], rolled(inputs, size * factor));
    }),
  );
});
