import { defer, exhaustMap, filter, finalize, interval, Subject, takeUntil } from 'rxjs';
import { waitFor } from './wait-for.js';

/** What the workloads share: the history, a count of each one's steps, and a switch for their sources. */
export function createStage(record) {
  const steps = new Map();
  const idlers = new Map();
  const ended = new Set();
  const stopped$ = new Subject();
  let feeding = true;
  let stopped = false;

  async function waitForAll(goal, names, test) {
    const lagging = () => names.filter((name) => !test(name));
    await waitFor(
      () => `${lagging().join(', ')} to ${goal}`,
      () => ended.size || !lagging().length,
    );
    if (ended.size) throw new Error(`${[...ended].join(', ')} ended`);
  }

  const stage = {
    /** Ticks, except during a rest. */
    every: (period) =>
      interval(period).pipe(
        filter(() => feeding),
        takeUntil(stopped$),
      ),
    /**
     * Runs an endless workload. Each emission is recorded, and is a step unless it has a `failure`.
     * `isIdle` says that it has done all that it was given.
     */
    run(by, records$, isIdle = () => true) {
      steps.set(by, 0);
      idlers.set(by, isIdle);
      const end = (error) => {
        if (stopped) return;
        ended.add(by);
        record({ type: 'ended', by, error: error ? `${error.code} ${error.err_code ?? ''} ${error.message}` : 'none' });
      };
      records$.subscribe({
        next(entry) {
          record({ by, ...entry });
          if (!entry.failure) steps.set(by, steps.get(by) + 1);
        },
        error: end,
        complete: end,
      });
    },
    /** Runs `step(count)` on each tick, one at a time. It gives its record as a Promise or an Observable. */
    repeat(by, period, step) {
      let count = 0;
      let busy = false;
      function next() {
        busy = true;
        return defer(() => step(count++)).pipe(finalize(() => (busy = false)));
      }
      stage.run(by, stage.every(period).pipe(exhaustMap(next)), () => !busy);
    },
    record,
    /** Ends the sources. The rest is left for the clients to end, when they close. */
    stop() {
      stopped = true;
      stopped$.next();
    },
    /** Resolves when every workload has made a further step. */
    progress() {
      feeding = true;
      const before = new Map(steps);
      return waitForAll('go on', [...steps.keys()], (name) => steps.get(name) > before.get(name));
    },
    /** Stops the sources until the next `progress()`, and resolves when all their work is done. */
    rest() {
      feeding = false;
      return waitForAll('finish', [...idlers.keys()], (name) => idlers.get(name)());
    },
  };
  return stage;
}
