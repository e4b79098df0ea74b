import { json, type NatsClient } from 'reactive-nats';
import { persistTo, type JetStream } from 'reactive-nats/jetstream';
import { aggregateWindows, type AggregatedWindow } from 'reactive-nats/operators';
import { filter, lastValueFrom, map, mergeMap, range, type Observable } from 'rxjs';
import { SPAN, WINDOW, WINDOWS, type Losses, type Summary } from '../dashboard/src/app/plant/contract.js';
import { plantSubjects, plantTags, readingOf, type Reading } from '../plant/index.js';

type Sample = { subject: string; data: Reading };

const windows = {
  size: WINDOW,
  lateness: 1000,
  staleAfter: SPAN,
  maxTags: 1000,
  tag: ({ subject }: Sample) => subject,
  time: ({ data }: Sample) => data.timestamp,
  value: ({ data }: Sample) => data.value,
};

function summaryOf({ start, end, tags }: AggregatedWindow, losses: Losses): Summary {
  const bands = Object.entries(tags).map(([subject, { count, mean, min, max }]) => ({
    subject,
    band: count ? { mean, min, max } : null,
  }));
  return { start, end, tags: bands, ...losses };
}

/** Stores a summary of each window of the live readings, from the time `since` on, while it is subscribed. */
export function recordWindows(
  nats: NatsClient,
  js: JetStream,
  since: number,
  dropped: () => number,
): Observable<unknown> {
  let rejected = 0;
  const reject = () => {
    rejected++;
  };
  return nats.observe(plantSubjects, { codec: json<Reading>(), onDecodeError: reject }).pipe(
    // A failed read carries a 0 that no sensor measured. A payload may also be null, which the windows reject.
    filter(({ data }) => data?.success !== false),
    aggregateWindows({ ...windows, onReject: reject }),
    filter(({ start }) => start >= since),
    map((window) => summaryOf(window, { rejected, dropped: dropped() })),
    persistTo(js, WINDOWS.subject, { maxInFlight: 1, maxMessages: SPAN / WINDOW }),
  );
}

/** Simulates and stores the minutes before now, as if the plant had been running. Resolves with their end. */
export async function recordPast(js: JetStream): Promise<number> {
  const step = 200;
  const begin = Math.floor(Date.now() / WINDOW) * WINDOW - SPAN;
  const stored = range(0, SPAN / step).pipe(
    mergeMap((index) => plantTags.map((tag) => ({ subject: tag.subject, data: readingOf(tag, begin + index * step) }))),
    aggregateWindows(windows),
    map((window) => summaryOf(window, { rejected: 0, dropped: 0 })),
    persistTo(js, WINDOWS.subject),
  );
  await lastValueFrom(stored);
  return begin + SPAN;
}
