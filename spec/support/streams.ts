import { nuid } from 'nuid';
import { lastValueFrom, from, toArray } from 'rxjs';
import { json } from 'reactive-nats';
import { jetstream, persistTo } from 'reactive-nats/jetstream';
import { createBucket } from 'reactive-nats/kv';
import { connected } from './clients.js';
import { testProxy } from './proxy.js';

export const all = (source$) => lastValueFrom(source$.pipe(toArray()));
export const seqs = (messages) => messages.map((message) => message.seq);

/** A client with a new stream on `NAME.>`. `fill` stores values as JSON, on `NAME.x` unless `subjectOf` says otherwise. */
export async function testStream(server, config = {}) {
  const nats = await connected(server, { debug: false });
  const js = jetstream(nats);
  const name = `S${nuid.next()}`;
  await js.streams.add({ name, subjects: [`${name}.>`], ...config });
  const fill = (values, subjectOf = () => 'x') =>
    all(from(values).pipe(persistTo(js, (value) => `${name}.${subjectOf(value)}`, { maxMessages: Infinity })));
  return { nats, js, name, fill };
}

/** A second client, whose link can be made to fail. */
export async function behindProxy(server, options = {}) {
  const proxy = await testProxy(server.port);
  const nats = await connected(proxy, options);
  return { proxy, nats, js: jetstream(nats) };
}

/** Resolves once a consumer of the stream has a pull waiting or has delivered. */
export async function readerOf(js, stream) {
  for (;;) {
    const found = (await all(js.consumers.list(stream))).find(
      (info) => info.num_waiting || info.delivered.consumer_seq,
    );
    if (found) return found;
  }
}

/** A client with a new bucket of JSON values. */
export async function testBucket(server, options = {}) {
  const nats = await connected(server, { debug: false });
  const js = jetstream(nats);
  return { nats, js, kv: await createBucket(js, nuid.next(), { codec: json(), ...options }) };
}
