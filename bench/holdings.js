// How much memory our side holds at the height of a job, after a full collection, over what it held before.
import { aggregateWindows, boundedMap, bufferMonitor, calendar, increase } from 'reactive-nats/operators';
import { filter, map, NEVER, range, share, take, tap } from 'rxjs';
import { expectEqual } from './traffic.js';
import { paced } from './workloads.js';

export function used() {
  // The second collection frees the buffers that the first found dead.
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 2 ** 20;
}

/** Runs `pipe` over the source, and measures at the last message, while all is still subscribed. */
async function heldBy(source$, count, pipe) {
  const before = used();
  let seen = 0;
  let held;
  await pipe(source$.pipe(tap(() => ++seen === count && (held = used() - before)))).forEach(() => {});
  return () => {
    expectEqual('messages', seen, count);
    return { held };
  };
}

/** Made in the process, since hours of them are needed: `count` readings of 1,000 tags, each once in `period`. */
function plantReadings({ count, period }) {
  const tags = Array.from({ length: 1000 }, (_, n) => `tag${n}`);
  return range(count).pipe(
    map((n) => {
      const round = Math.floor(n / 1000);
      const time = Date.UTC(2026, 0, 1) + round * period;
      return { tag: tags[n % 1000], time, value: round + 0.5, good: true, received: time };
    }),
  );
}

export const holdings = {
  async stalled(side, job) {
    const monitor = bufferMonitor();
    const check = await heldBy(paced(side, side.observe('plant.>'), job), job.count, (source$) => {
      const shared$ = source$.pipe(share());
      const limits = { maxMessages: 5000, overflow: 'drop-oldest', monitor };
      shared$
        .pipe(
          filter((_, n) => n % 100 === 0),
          boundedMap(() => NEVER, limits),
        )
        .subscribe();
      return shared$;
    });
    expectEqual('messages waiting', monitor.stats().pending, Math.min(5000, job.count / 100 - 1));
    return check;
  },

  oneWindow(side, job) {
    const options = {
      size: 864e5,
      lateness: 2000,
      tag: (m) => m.subject,
      time: (m) => m.data.timestamp,
      value: (m) => m.data.value,
    };
    return heldBy(paced(side, side.observeJson('plant.>'), job), job.count, aggregateWindows(options));
  },

  revisable(_side, job) {
    const options = { size: 60_000, lateness: 2000, reviseFor: 3_600_000, dropRepeats: true };
    return heldBy(plantReadings(job), job.count, aggregateWindows(options));
  },

  counters(_side, job) {
    const options = { size: calendar({ every: job.every, timeZone: 'UTC' }), figures: { made: increase() } };
    return heldBy(plantReadings(job), job.count, aggregateWindows(options));
  },

  longReplay: (side, job) => heldBy(side.replay('EVENTS'), job.count, take(job.count)),
};
