import { Observable, type OperatorFunction } from 'rxjs';
import { createWarner } from '../../errors/warner.js';
import { listen } from '../listen.js';
import type { Reading } from '../reading.js';
import type { Warn } from '../windows/window-cutter.js';
import { windowTimer } from '../windows/window-timer.js';
import type { OrderSettings } from './order-options.js';
import type { TimeOrder } from './time-order.js';

/** The checked options of an operator that needs readings in order of time. A job runs it without the operator. */
export interface OrderPlan<R, S = unknown> {
  readonly settings: OrderSettings;
  /** A new machine, which hands each of its results to `emit`. */
  start(emit: (result: R) => void, warn: Warn): TimeOrder<S>;
}

/** Runs a machine and a timer for each subscriber. What `after` gives for an input follows what that input releases. */
export function orderOperator<T extends Reading, R>(
  plan: OrderPlan<R>,
  after?: (input: T) => R,
): OperatorFunction<T, R> {
  const { clock } = plan.settings;

  return (source) =>
    new Observable((subscriber) => {
      // A subscriber may feed the source, so results wait here until the machine's step is over.
      const results: R[] = [];
      const warn = createWarner(() => clock.scheduler.now());
      const machine = plan.start((result) => results.push(result), warn);
      let isEmitting = false;

      function run(step: () => void): void {
        try {
          step();
        } finally {
          if (!isEmitting) emit();
        }
      }

      function emit(): void {
        isEmitting = true;
        for (const result of results) subscriber.next(result);
        results.length = 0;
        isEmitting = false;
      }

      const timed = {
        clock: machine.clock,
        get closesAt() {
          return machine.deadline;
        },
        get deadline() {
          return machine.deadline;
        },
        advance: (now: number) => run(() => machine.advance(now)),
      };
      const timer = windowTimer(timed, clock, subscriber, !!after);

      function next(input: T): void {
        run(() => {
          machine.step(input, timer.mayHaveWaited);
          timer.afterInput();
          if (after) results.push(after(input));
        });
      }

      listen(subscriber, source, next, () => {
        run(() => machine.finish());
        subscriber.complete();
      });
    });
}
