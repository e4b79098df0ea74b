import { jetstream, persistTo } from 'reactive-nats/jetstream';
import { lastValueFrom, map, range } from 'rxjs';
import { readingOf } from './traffic.js';

const BATCH = 50_000;

/** Makes the stream EVENTS, with `count` JSON readings. */
export async function storeEvents(nats, count, storage) {
  const js = jetstream(nats);
  await js.streams.add({ name: 'EVENTS', subjects: ['events'], storage });
  for (let first = 0; first < count; first += BATCH) {
    const readings$ = range(first, Math.min(BATCH, count - first)).pipe(map((n) => readingOf(n, { subjects: 1000 })));
    await lastValueFrom(readings$.pipe(persistTo(js, 'events')));
  }
}
