// A program written against release d3182f8. It must compile and run with every later one, so it is never edited.
import type { Injector } from '@angular/core';
import { filter, firstValueFrom, from, lastValueFrom, take, toArray } from 'rxjs';
import { connect, json, type NatsClient } from 'reactive-nats';
import { injectNats, natsEntry, natsLatest, natsStatus, natsStore, provideNats } from 'reactive-nats/angular';
import { readWindows, recordWindows, type StoredWindow } from 'reactive-nats/historian';
import { jetstream, type JetStream } from 'reactive-nats/jetstream';
import { createBucket } from 'reactive-nats/kv';
import { createObjectStore, objectStore, type ObjectInfo } from 'reactive-nats/objects';
import { aggregateWindows, increase, percentile, type FigureInput } from 'reactive-nats/operators';
import { fields, influx, readings, type Format, type RawMessage, type Reading } from 'reactive-nats/readings';
import { eventStore, type EventStoreOptions, type StoreStorage, type StoreView } from 'reactive-nats/store';

const START = Date.UTC(2024, 2, 19, 10);
const encode = (text: string) => new TextEncoder().encode(text);
const decode = (bytes: Uint8Array) => new TextDecoder().decode(bytes);

/** A format of the program's own, with a state: each payload is `seconds,step`, and the reading is the running total. */
const totals: Format<{ total: number }> = {
  name: 'totals',
  initial: () => ({ total: 0 }),
  read({ subject, data }, { state, received, report }): Reading[] {
    const [seconds, step] = decode(data).split(',').map(Number);
    if (step === undefined) {
      report('It has no step.');
      return [];
    }
    state.total += step;
    return [{ tag: subject, time: START + seconds * 1000, value: state.total, good: true, received }];
  },
};

export async function runReadings() {
  const message = (subject: string, text: string): RawMessage => ({
    subject,
    data: encode(text),
    time: new Date(START + 60_000),
  });
  const brief = ({ tag, time, value, good }: Reading) => [tag, time - START, value, good];
  const read = <State>(format: Format<State>, ...messages: RawMessage[]) =>
    lastValueFrom(
      from(messages).pipe(readings(format, { onError: (_, { subject }) => errors.push(subject) }), toArray()),
    );
  const errors: string[] = [];

  const named = fields({ tag: 'id', time: 'ts', value: 'v', good: 'ok' });
  const own = await read(totals, message('a', '0,1'), message('broken', '5'), message('a', '30,2'));
  const window = await firstValueFrom(
    from(own).pipe(aggregateWindows({ size: 60_000, figures: { gained: increase(), median: percentile(50) } })),
  );
  const { count, gained, median } = window.tags['a'];
  return {
    fields: (await read(named, message('gw', `{"id":"temp","ts":${START},"v":2.5,"ok":true}`))).map(brief),
    influx: (await read(influx({ timeUnit: 'ms' }), message('gw', `boiler temp=3 ${START + 1000}`))).map(brief),
    own: own.map(brief),
    errors,
    window: { count, gained, median },
  };
}

async function withJetStream<T>(url: string, work: (js: JetStream, nats: NatsClient) => Promise<T>): Promise<T> {
  const nats = await connect({ servers: url });
  try {
    return await work(jetstream(nats), nats);
  } finally {
    await nats.close();
  }
}

export function runHistorian(url: string) {
  return withJetStream(url, async (js) => {
    await js.streams.add({ name: 'PLANT', subjects: ['meter.>'] });
    for (const payload of ['0,1', '30,2', '60,4', '90,8', '130,16']) await js.publish('meter.a', encode(payload));

    const figures = { span: ({ values }: FigureInput) => Math.max(...values) - Math.min(...values) };
    const job$ = recordWindows(js, 'minutes', {
      stream: 'PLANT',
      filter: 'meter.>',
      format: totals,
      windows: { size: 60_000, lateness: 2_000, figures },
      version: 2,
    });
    const recorded = await lastValueFrom(job$.pipe(take(2), toArray()));

    const stored$ = readWindows<{ span: number }>(js, 'minutes', { from: START, tags: ['meter.a'], follow: false });
    const brief = ({ start, tags }: StoredWindow<{ span: number }>) => {
      const { count, mean, span } = tags['meter.a'];
      return { start: start - START, count, mean, span };
    };
    return { recorded: recorded.map(brief), stored: (await lastValueFrom(stored$.pipe(toArray()))).map(brief) };
  });
}

interface Added {
  list: string;
  item: string;
}

const LISTS: EventStoreOptions<string[], Added> = {
  codec: json<Added>(),
  initial: [],
  reduce: (items, { data }) => [...items, data.item],
  subject: ({ list }) => `lists.${list}`,
};

/** A storage of the program's own. */
function mapStorage(): StoreStorage {
  const texts = new Map<string, string>();
  return {
    get: (key) => texts.get(key),
    update(key, change) {
      const text = change(texts.get(key));
      if (text === undefined) texts.delete(key);
      else texts.set(key, text);
    },
  };
}

export function runStore(url: string) {
  return withJetStream(url, async (js) => {
    await js.streams.add({ name: 'LISTS', subjects: ['lists.>'] });
    await js.publish('lists.a', { list: 'a', item: 'theirs' });
    const options = { ...LISTS, persist: { storage: mapStorage(), key: 'lists', version: 1 }, maxPending: 10 };
    const brief = ({ state, confirmed, pending }: StoreView<string[], Added>) => ({ state, confirmed, pending });

    const store = eventStore(js, 'LISTS', options);
    await firstValueFrom(store.view$.pipe(filter(({ status }) => status === 'live')));
    const dispatched: Promise<{ seq: number }> = store.dispatch({ list: 'a', item: 'mine' });
    const optimistic = await firstValueFrom(store.view$.pipe(filter(({ state }) => state.length === 2)));
    const { seq } = await dispatched;
    await firstValueFrom(store.view$.pipe(filter(({ confirmed }) => confirmed.length === 2)));
    await store.close();

    const reopened = eventStore(js, 'LISTS', options);
    const again = await firstValueFrom(reopened.view$.pipe(filter(({ status }) => status === 'live')));
    await reopened.close();
    return { optimistic: brief(optimistic), seq, again: brief(again) };
  });
}

export function runObjects(url: string) {
  return withJetStream(url, async (js) => {
    const files = await createObjectStore(js, 'files', { description: 'Recipes' });
    const { sent } = await lastValueFrom(files.put('a.txt', 'flour and water', { chunkSize: 4, description: 'Bread' }));
    await files.update('a.txt', { name: 'bread.txt' });
    await files.link('today', 'bread.txt');

    const opened = objectStore(js, 'files');
    const info: ObjectInfo | null = await opened.info('bread.txt');
    let streamed = '';
    for await (const chunk of opened.get('bread.txt')) streamed += decode(chunk);
    const linked = await opened.getBytes('today');
    await opened.delete('today');
    const listed = await lastValueFrom(opened.list().pipe(toArray()));
    return {
      sent,
      info: info && { size: info.size, chunks: info.chunks, description: info.description },
      streamed,
      linked: linked && decode(linked),
      listed: listed.map(({ name }) => name),
      missing: await opened.getBytes('a.txt'),
    };
  });
}

export const providersFor = (url: string) => provideNats({ servers: url });

/** `until` runs change detection until its condition holds. */
export function runAngular(url: string, injector: Injector, until: (condition: () => unknown) => Promise<unknown>) {
  return withJetStream(url, async (js) => {
    await js.streams.add({ name: 'LISTS', subjects: ['lists.>'] });
    await js.streams.add({ name: 'TAGS', subjects: ['tags.>'] });
    await js.publish('tags.temp', 21.5);
    await (await createBucket(js, 'limits', { codec: json<number>() })).put('temp', 80);

    const status = natsStatus({ injector });
    const latest = natsLatest('tags.>', { codec: json<number>(), seed: { stream: 'TAGS' }, injector });
    const limit = natsEntry('limits', 'temp', { codec: json<number>(), injector });
    const lists = natsStore('LISTS', { ...LISTS, injector });
    await until(() => latest.get('tags.temp') && limit.status() === 'live' && lists.status() === 'live');
    const seeded = latest.get('tags.temp')?.data;

    injectNats({ injector }).publish('tags.temp', 22);
    const revision = await limit.save(90, limit.revision());
    const { seq } = await lists.dispatch({ list: 'a', item: 'mine' });
    await until(() => latest.get('tags.temp')?.data === 22 && limit.revision() === revision && !lists.pending().length);
    return { state: status().state, seeded, limit: limit.value(), revision, seq, items: lists.value() };
  });
}
