import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import fc from 'fast-check';
import { filter, from } from 'rxjs';
import { aggregateWindows, increase, timeInState } from 'reactive-nats/operators';
import { readings } from 'reactive-nats/readings';
import { windowJob } from '../../lib/historian/jobs/window-job.js';
import { rows } from './jobs.js';

const EPOCH = Date.UTC(2025, 0, 1);
const figures = { made: increase(), states: timeInState() };

const anyWindows = fc.record(
  {
    size: fc.constantFrom(1000, 3000),
    hop: fc.constant(1000),
    lateness: fc.constant(1500),
    reviseFor: fc.constantFrom(2000, 30_000),
    idleTimeout: fc.constant(5000),
    staleAfter: fc.constant(8000),
    figures: fc.constant(figures),
    emitEmpty: fc.boolean(),
    maxSamples: fc.constantFrom(12, 40),
  },
  { requiredKeys: ['size'] },
);
const anyReading = fc.tuple(
  fc.constantFrom('a', 'b', 'c'),
  fc.constantFrom(0, 0, 0, 700, 2500, 9000, -4000),
  fc.constantFrom(1, 2, 7, 'on', null),
);
const anySteps = fc.array(
  fc.record({
    wait: fc.constantFrom(0, 300, 1000, 1000, 20_000, 70_000),
    readings: fc.array(anyReading, { maxLength: 4 }),
    restarts: fc.boolean(),
  }),
  { size: 'medium' },
);

function messagesOf(steps) {
  let now = EPOCH;
  return steps.map(({ wait, readings }) => {
    now += wait;
    const text = JSON.stringify(readings.map(([tag, behind, value]) => [tag, now - behind, value]));
    return { subject: 's', time: new Date(now), data: new TextEncoder().encode(text) };
  });
}

/** What the operator emits before its source ends, and the code of its error. */
function cutByOperator(messages, windows) {
  const cut = [];
  let isOver = false;
  let code;
  const source = function* () {
    yield* messages;
    isOver = true;
  };
  from(source())
    .pipe(
      readings(rows),
      aggregateWindows(windows),
      filter(() => !isOver),
    )
    .subscribe({ next: (window) => cut.push(window), error: (error) => (code = isOver ? undefined : error.code) });
  return { cut, code };
}

describe("the windows' machine", () => {
  it('gives what aggregateWindows does, though it pauses at each window and is restored at any step', () => {
    fc.assert(
      fc.property(anyWindows, anySteps, (rules, steps) => {
        const windows = { ...rules, onReject() {} };
        const job = windowJob({}, 'job', { stream: 'S', format: rows, windows });
        const messages = messagesOf(steps);
        let machine = job.createMachine({});
        const cut = [];
        let code;
        let settled = -Infinity;
        try {
          for (const [at, message] of messages.entries()) {
            for (const each of machine.step(message) ?? []) {
              expect(each.window.start).to.be.above(settled);
              settled = Math.max(settled, each.settled);
              cut.push(each.window);
            }
            if (!steps[at].restarts) continue;
            const lines = [...machine.save()];
            machine = job.createMachine({});
            lines.forEach((line, index) => machine.restore(line, index));
          }
        } catch (error) {
          if (error.code !== 'LIMIT') throw error;
          code = error.code;
        }
        deepStrictEqual({ cut, code }, cutByOperator(messages, windows));
      }),
      { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.WINDOW_RUNS ?? 200) },
    );
  }).timeout(300_000);
});
