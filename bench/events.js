import { jetstream, persistTo } from 'reactive-nats/jetstream';
import { lastValueFrom, map, range } from 'rxjs';
import { devices } from './devices.js';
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

/** Makes a stream that is named like a format, with its first `count` messages. Their subjects begin with `stored`. */
export async function storeMessages(nats, format, count) {
  const js = jetstream(nats);
  await js.streams.add({ name: format, subjects: [`stored.${devices[format].subjects}`], storage: 'memory' });
  for (let n = 0; n < count; n++) {
    const [subject, payload] = devices[format].message(n);
    // An acknowledged publish now and then keeps the server from falling behind.
    if (n % 2000 === 0 || n === count - 1) await js.publish(`stored.${subject}`, payload);
    else nats.publish(`stored.${subject}`, payload);
  }
}
