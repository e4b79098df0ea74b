import { map, tap } from 'rxjs';
import { json } from 'reactive-nats';
import { bucket, createBucket } from 'reactive-nats/kv';
import { BUCKET, STREAMS } from '../names.js';
import { waitFor } from '../wait-for.js';
import { checkBucket } from './check-bucket.js';
import { paddedJson } from './padded-json.js';

/** At the edge, one value in this many is large. */
const LARGE_EVERY = 10;

/** A call is tried once, so these may end it. A write may then be stored or not. */
function isExpected({ code, status }) {
  // Without a status, this code says that nobody heard the call: the uplink stayed down for the whole timeout.
  const isUplinkDown = code === 'JETSTREAM_DISABLED' && status === undefined;
  return isUplinkDown || ['TIMEOUT', 'NO_RESPONDERS'].includes(code) || status === 503;
}

/** The record that `call` gives, or one of the type `failed`. */
async function attempt(failed, call) {
  try {
    return await call();
  } catch (error) {
    if (!isExpected(error)) throw error;
    return { type: failed, failure: error.code };
  }
}

/** Each key changes three times and then never again, so no later write can cover for one that a watcher missed. */
function change(kv, step) {
  const number = Math.floor(step / 3);
  const key = `key${number}`;
  if (step % 3 < 2 || number % 3 === 0) return kv.put(key, step);
  return number % 3 === 1 ? kv.delete(key) : kv.purge(key);
}

/** One client writes a key, and the other gets it as soon as the write is acknowledged. */
async function putAndGet(writing, reading, value) {
  const revision = await writing.put('register', value);
  const entry = await reading.get('register');
  return { type: 'got', put: { revision, value }, got: entry && { revision: entry.revision, value: entry.value } };
}

function start(stage, { clients: { writer, reader }, hasLargeValues }) {
  const writing = bucket(writer.js, BUCKET, { codec: json() });
  const reading = bucket(reader.js, BUCKET, { codec: json() });
  const isLarge = (value) => hasLargeValues && value % LARGE_EVERY === LARGE_EVERY - 1;
  const padding = bucket(writer.js, BUCKET, { codec: paddedJson(isLarge) });

  stage.repeat('bucket writer', 40, (step) =>
    attempt('unwritten', async () => ({ type: 'written', revision: await change(writing, step) })),
  );
  stage.repeat('put and get', 200, (step) => attempt('not got', () => putAndGet(padding, reading, step)));

  let latest = new Map();
  const sizes$ = reading.snapshot().pipe(
    tap((values) => (latest = values)),
    map(({ size }) => ({ type: 'snapshot size', size })),
  );
  stage.run('snapshot', sizes$);
  stage.run('watch', reading.watch().pipe(map(({ type, revision }) => ({ type: 'watched', event: type, revision }))));

  // Changes come in order, so a snapshot that has the last one should have them all.
  return async function finish() {
    await waitFor('the last write', () => writing.put('last', true));
    await waitFor('the snapshot to show the last write', () => latest.has('last'));
    stage.record({ type: 'snapshot', values: Object.fromEntries(latest) });
  };
}

export const bucketWorkload = {
  streams: [STREAMS.bucket],
  // The server finds the last value of each key in one way for a history of 1, and in another for more.
  setUp: ({ js, replicas, seed }) => createBucket(js, BUCKET, { replicas, history: seed % 2 ? 1 : 3 }),
  start,
  async witness(read, record) {
    const values = {};
    for (const message of await read(STREAMS.bucket)) {
      const key = message.subject.split('.').at(-1);
      if (message.headers?.get('KV-Operation')) delete values[key];
      else values[key] = message.json();
    }
    record({ type: 'bucket', values });
  },
  records: ['watched', 'written', 'got', 'bucket', 'snapshot'],
  check: checkBucket,
  figures: (all) => ({
    bucket: `${all('written').length} writes, ${all('unwritten').length} failed, ${all('snapshot size').length} snapshots`,
    'put and get': `${all('got').length} done, ${all('not got').length} failed`,
  }),
};
