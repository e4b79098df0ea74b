import type { NatsClient } from 'reactive-nats';
import { defer, ignoreElements, tap, timer, type Observable } from 'rxjs';
import { plantTags, type LitmusReading, type PlantTag, type Reading } from './tags.js';

/** Options of {@link simulatePlant}. */
export interface PlantOptions {
  /** Milliseconds between two readings of a tag. Default 100. */
  interval?: number;
  /** Whether the tags with a `fault` show it. Default true. */
  faults?: boolean;
  /** What a sensor reads at a time. Default {@link readingOf}. */
  reading?: typeof readingOf;
}

/** What a sensor reads at a time: a slow wave with some noise. */
export function readingOf({ level, swing, period, litmus }: PlantTag, timestamp: number): Reading | LitmusReading {
  const wave = Math.sin((2 * Math.PI * timestamp) / (period * 1000)) + (Math.random() - 0.5) / 5;
  const value = Number((level + swing * wave).toPrecision(5));
  return litmus ? { ...litmus, datatype: 'float64', success: true, timestamp, value } : { timestamp, value };
}

/**
 * Publishes a reading of every tag at each interval, while it is subscribed. In each minute of its run:
 * - the garbled sensor sends one payload that is not JSON at 2 s;
 * - the gateway loses its link at 2 s, and at 6 s returns with the readings that it has buffered;
 * - the silent sensor is off from 3 s to 30 s;
 * - the failing one has a failed read at 4 s, which Litmus sends as a 0 with `success: false`;
 * - the late one is always 0.6 s behind, and at 6 s sends one reading that is 5 s old.
 */
export function simulatePlant(
  nats: NatsClient,
  { interval = 100, faults = true, reading: read = readingOf }: PlantOptions = {},
): Observable<never> {
  function payloadsOf(tag: PlantTag, inMinute: number, buffered: Reading[]): (Reading | string)[] {
    const isAt = (time: number) => inMinute >= time && inMinute < time + interval;
    const now = Date.now();
    const reading = read(tag, now);
    switch (faults && tag.fault) {
      case 'garbled':
        return [isAt(2000) ? '{"timestamp":17' : reading];
      case 'gateway':
        buffered.push(reading);
        return inMinute >= 2000 && inMinute < 6000 ? [] : buffered.splice(0);
      case 'silent':
        return inMinute >= 3000 && inMinute < 30_000 ? [] : [reading];
      case 'failing':
        return [isAt(4000) ? { ...reading, success: false, value: 0 } : reading];
      case 'late':
        return [read(tag, now - (isAt(6000) ? 5000 : 600))];
      default:
        return [reading];
    }
  }

  return defer(() => {
    const buffers = plantTags.map((): Reading[] => []);
    function publishAll(step: number): void {
      for (const [at, tag] of plantTags.entries()) {
        for (const payload of payloadsOf(tag, (step * interval) % 60_000, buffers[at]))
          nats.publish(tag.subject, payload);
      }
    }
    return timer(0, interval).pipe(tap(publishAll), ignoreElements());
  });
}
