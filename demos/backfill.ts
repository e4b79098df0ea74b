// Sensor windows that first read the last hour from a stream and then follow live, in one pipe.
import { connect, json } from 'reactive-nats';
import { jetstream, persistTo } from 'reactive-nats/jetstream';
import { aggregateWindows } from 'reactive-nats/operators';
import { startServer } from 'reactive-nats/testing';
import { filter, lastValueFrom, map, range, take, tap } from 'rxjs';
import { plantTags, readingOf, simulatePlant, type Reading } from './plant/index.js';

const HOUR = 3_600_000;
const SIZE = 2000;
const LIVE_WINDOWS = 3;

const server = await startServer({ jetstream: true });
const nats = await connect({ servers: server.url });
const js = jetstream(nats);
await js.streams.add({ name: 'BOILER', subjects: ['boiler.*'] });

// Stands for the hour in which the plant ran and this program did not: a reading a second.
const [tag] = plantTags;
const began = Date.now();
const past$ = range(0, HOUR / 1000).pipe(map((second) => readingOf(tag, began - HOUR + second * 1000)));
await lastValueFrom(past$.pipe(persistTo(js, tag.subject)));
const plant = simulatePlant(nats, { faults: false }).subscribe();

const windows$ = js.replay('BOILER', { filter: tag.subject, from: { ago: HOUR }, codec: json<Reading>() }).pipe(
  aggregateWindows({ size: SIZE, tag: (m) => m.subject, time: (m) => m.data.timestamp, value: (m) => m.data.value }),
  tap(({ start, end, tags }) => {
    const { count, mean } = tags[tag.subject];
    const line = `${new Date(start).toISOString().slice(11, 19)}  ${mean.toFixed(1)} ${tag.unit} from ${count} samples`;
    if (end > began) console.log(`live    ${line}`);
    // Of the stored windows, one in five minutes is enough to show.
    else if (start % 300_000 === 0) console.log(`stored  ${line}`);
  }),
);
await lastValueFrom(
  windows$.pipe(
    filter(({ end }) => end > began),
    take(LIVE_WINDOWS),
  ),
);

plant.unsubscribe();
await nats.drain();
await server.stop();
