import type { NatsClient } from 'reactive-nats';
import { ignoreElements, tap, timer, type Observable } from 'rxjs';
import { plantTags, type PlantTag, type Reading } from './tags.js';

/** Options of {@link simulatePlant}. */
export interface PlantOptions {
  /** Milliseconds between two readings of a tag. Default 100. */
  interval?: number;
  /** Whether the tags with a `fault` show it. Default true. */
  faults?: boolean;
}

/** What a sensor reads at a time: a slow wave with some noise. */
export function readingOf({ level, swing, period }: PlantTag, timestamp: number): Reading {
  const wave = Math.sin((2 * Math.PI * timestamp) / (period * 1000)) + (Math.random() - 0.5) / 5;
  return { timestamp, value: Number((level + swing * wave).toPrecision(5)) };
}

/**
 * Publishes a reading of every tag at each interval, while it is subscribed. In each minute of its run, the garbled
 * sensor sends one payload that is not JSON at 2 s, and the silent one is off from 3 s to 30 s. The late one is always
 * 0.6 s behind, and at 6 s sends one reading that is 5 s old.
 */
export function simulatePlant(
  nats: NatsClient,
  { interval = 100, faults = true }: PlantOptions = {},
): Observable<never> {
  function publishAll(step: number): void {
    const now = Date.now();
    const inMinute = (step * interval) % 60_000;
    const isAt = (time: number) => inMinute >= time && inMinute < time + interval;
    for (const tag of plantTags) {
      const fault = faults && tag.fault;
      if (fault === 'silent' && inMinute >= 3000 && inMinute < 30_000) continue;
      const age = fault !== 'late' ? 0 : isAt(6000) ? 5000 : 600;
      nats.publish(tag.subject, fault === 'garbled' && isAt(2000) ? '{"timestamp":17' : readingOf(tag, now - age));
    }
  }
  return timer(0, interval).pipe(tap(publishAll), ignoreElements());
}
