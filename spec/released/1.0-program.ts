// A program written against release 1.0. It must compile and run with every later one, so it is never edited.
import { firstValueFrom, from, lastValueFrom, map, skipWhile, take, toArray } from 'rxjs';
import { connect, json, NatsError, publishTo, text, type Message } from 'reactive-nats';
import { acking, foldEvents, jetstream, persistTo, type Folded } from 'reactive-nats/jetstream';
import { createBucket } from 'reactive-nats/kv';
import {
  aggregateWindows,
  boundedMap,
  collectWindows,
  resample,
  type AggregatedWindow,
  type WindowOptions,
} from 'reactive-nats/operators';
import { discover, service } from 'reactive-nats/services';

interface Payload {
  timestamp: number;
  value: number;
}

const PAYLOADS: Payload[] = [
  { timestamp: 0, value: 1 },
  { timestamp: 500, value: 3 },
  { timestamp: 1000, value: 5 },
];

export async function run(url: string) {
  const nats = await connect({ servers: [url], name: 'released', outbox: { maxBytes: 1 << 20 } });
  const codec = json<Payload>();

  const options: WindowOptions<Message<Payload>> = {
    size: 1000,
    tag: (message) => message.subject,
    time: (message) => message.data.timestamp,
    value: (message) => message.data.value,
  };
  const messages = nats.observe(['tags.*', 'boiler.temp'], { codec, max: 3 });
  const aggregated: Promise<AggregatedWindow> = firstValueFrom(messages.pipe(aggregateWindows(options)));
  const resampled = firstValueFrom(
    messages.pipe(
      collectWindows({ size: 1000, tag: (m) => m.subject, time: (m) => m.data.timestamp, value: (m) => m.data.value }),
      boundedMap(async (window) => resample(window, { step: 250 }).tags['tags.a'], { concurrency: 2 }),
    ),
  );
  await lastValueFrom(from(PAYLOADS).pipe(publishTo(nats, 'tags.a', { codec })));

  const shouter = service(nats, { name: 'shouter', version: '1.0.0' });
  shouter.addEndpoint('shout', (request) => request.data.toUpperCase(), { codec: text });
  shouter.run$.subscribe();
  const reply = await firstValueFrom(nats.request('shout', 'hello', { codec: text, timeout: 5000 }));
  const found = await firstValueFrom(discover(nats, 'ping', { name: 'shouter', max: 1 }));
  const silence = await firstValueFrom(nats.request('nobody')).catch((error: NatsError) => error.code);

  const js = jetstream(nats);
  await js.streams.add({ name: 'READINGS', subjects: ['readings.>'], storage: 'memory' });
  await lastValueFrom(from(PAYLOADS).pipe(persistTo(js, 'readings.a', { codec, maxInFlight: 1 })));
  const sum = (resume?: Folded<number>) =>
    firstValueFrom(
      foldEvents(js, 'READINGS', { codec, initial: 0, reduce: (total, { data }) => total + data.value, resume }),
    );
  const saved = JSON.stringify(await sum());
  await js.publish('readings.a', { timestamp: 1500, value: 7 }, { id: 'fourth', expect: { lastSubjectSeq: 3 } });
  const { state } = await sum(JSON.parse(saved));

  const replayed: number[] = [];
  for await (const { seq } of js.replay('READINGS', { from: { seq: 3 }, follow: false })) replayed.push(seq);

  await js.consumers.add('READINGS', { durable_name: 'worker', ack_policy: 'explicit' });
  const consumed = await lastValueFrom(
    js.consume('READINGS', 'worker', { codec, maxInFlight: 2 }).pipe(
      acking(() => undefined),
      map((message) => message.data.value),
      take(4),
      toArray(),
    ),
  );

  const limits = await createBucket(js, 'limits', { codec: json<number>(), history: 2 });
  await limits.update('temp', 90, await limits.create('temp', 80));
  const snapshot = await firstValueFrom(limits.snapshot().pipe(skipWhile((entries) => !entries.size)));

  const window = await aggregated;
  const result = {
    window: { ...window, tags: { ...window.tags } },
    resampled: await resampled,
    reply: reply.data,
    found: found.name,
    silence,
    state,
    replayed,
    consumed,
    limit: (await limits.get('temp'))?.value,
    snapshot: [...snapshot],
  };
  await nats.drain();
  return result;
}
