// The machines whose state jobs store, each with an input. `saved-machines-1.json` has their state after half of it.
import { aggregateWindows, change, increase, percentile, timeInState } from '../../lib/operators/index.js';
import { runsPlan } from '../../lib/operators/ordered/aggregate-runs.js';
import { alarmsPlan } from '../../lib/operators/ordered/alarms.js';
import { derivePlan } from '../../lib/operators/ordered/derive-tags.js';
import { RollUp, rollUpSettings } from '../../lib/operators/rollups/roll-up-machine.js';
import { range } from '../support/record.js';
import { reading, replay } from './windows/samples.js';

const COUNTS = [50, 52, 55, 57, 60, 61, 63, 66, 68, 0, 0, 75, 77, 80, 82, 85, 87, 90, 91, 93, 95, 98];
const readings = range(COUNTS.length).flatMap((n) => [
  reading('count', 10 * n, COUNTS[n]),
  reading('batch', 10 * n - 4, n >> 3, { text: `00${n >> 3}`, received: 10 * n }),
]);
const timing = { lateness: 5, idleTimeout: 50 };
const counter = { made: increase({ maxRate: 400 }), net: change() };
const figures = (tag) => (tag === 'count' ? counter : { states: timeInState(), p50: percentile(50) });

function ordered(plan) {
  return { inputs: readings, start: (emit) => plan.start(emit, () => {}) };
}

function startRollUp(emit) {
  const machine = new RollUp(rollUpSettings({ size: 160, figures, maxEntries: 4 }));
  return {
    step(window) {
      machine.step(window);
      machine.take().forEach(emit);
    },
    finish: () => machine.finish().forEach(emit),
    save: () => [...machine.save()],
    restore: (pieces) => pieces.forEach((piece) => machine.restore(piece)),
  };
}

const rules = [
  { name: 'low', tag: 'count', below: 10, for: 15 },
  { name: 'gone', tag: 'batch', silentFor: 8 },
];

export const MACHINES = {
  derive: ordered(derivePlan({ sum: { from: ['count', 'batch'], value: (a, b) => a + b } }, timing)),
  runs: ordered(runsPlan({ by: 'batch', figures, dropRepeats: true, ...timing })),
  alarms: ordered(alarmsPlan(rules, timing)),
  rollUp: {
    inputs: replay(aggregateWindows, readings, { size: 20, reviseFor: 20, figures }).windows,
    start: startRollUp,
  },
};
