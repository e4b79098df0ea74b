// What stored windows take on the server, and what a trend downloads. These are counts of bytes, so they run once.
import { once } from 'node:events';
import { connect as dial, createServer } from 'node:net';
import { Subject, takeUntil } from 'rxjs';
import { connect } from 'reactive-nats';
import { readWindows, recordWindows } from 'reactive-nats/historian';
import { jetstream } from 'reactive-nats/jetstream';
import { litmus } from 'reactive-nats/readings';
import { startServer } from 'reactive-nats/testing';
import { expectEqual } from './traffic.js';

const EPOCH = Date.UTC(2025, 0, 1);
const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const TAGS = 300;
const READINGS_PER_WINDOW = 6;
const FIVE = [3, 77, 150, 151, 299].map((tag) => `line.sensor${tag}`);

async function withServer(measure) {
  const server = await startServer({ jetstream: true });
  const nats = await connect({ servers: server.url });
  try {
    return await measure(server, jetstream(nats, { timeout: 120_000 }));
  } finally {
    await nats.close();
    await server.kill();
  }
}

/** Stores `count` windows of noisy sensors with three decimals. The last tag's clock is `slowBy` behind. */
async function store(js, name, { size, count, slowBy = 0 }) {
  await js.streams.add({ name, subjects: [name], storage: 'memory' });
  for (let step = 0; step <= count * READINGS_PER_WINDOW; step++) {
    const entries = Array.from({ length: TAGS }, (_, tag) => ({
      deviceName: 'line',
      tagName: `sensor${tag}`,
      timestamp: EPOCH + (step * size) / READINGS_PER_WINDOW + (step ? tag : 0) - (tag === TAGS - 1 ? slowBy : 0),
      value: Math.round(1000 * (tag + 10 * Math.sin(step * step + tag))) / 1000,
      success: true,
    }));
    await js.publish(name, entries);
  }
  const live = new Subject();
  const onProgress = ({ state }) => state === 'live' && live.next();
  const windows = { size, reviseFor: 2 * HOUR };
  await recordWindows(js, name, { stream: name, format: litmus(), windows, onProgress })
    .pipe(takeUntil(live))
    .forEach(() => {});
  return (await js.streams.info(`WINDOWS_${name}`)).state.bytes;
}

/** The bytes on the wire from the server, with the protocol's own. */
async function download(server, name, tags, count) {
  let bytes = 0;
  const relay = createServer((client) => {
    const upstream = dial(server.port, '127.0.0.1').on('data', (chunk) => (bytes += chunk.length));
    for (const socket of [client, upstream]) socket.on('error', () => {});
    client.pipe(upstream).pipe(client);
  }).listen(0, '127.0.0.1');
  await once(relay, 'listening');
  const nats = await connect({ servers: `127.0.0.1:${relay.address().port}` });
  let entries = 0;
  await readWindows(nats, name, { follow: false, from: EPOCH, tags }).forEach((window) => {
    entries += Object.keys(window.tags).length;
  });
  await nats.close();
  relay.close();
  expectEqual('entries', entries, count * (tags?.length ?? TAGS));
  return bytes;
}

function trend(size, count) {
  return withServer(async (server, js) => {
    const stored = await store(js, 'trend', { size, count });
    const [all, five] = [
      await download(server, 'trend', undefined, count),
      await download(server, 'trend', FIVE, count),
    ];
    return {
      'kB stored': stored / 1000,
      'kB downloaded for all tags': all / 1000,
      'kB downloaded for 5 tags': five / 1000,
      'per cent of all': (100 * five) / all,
    };
  });
}

function slowTag() {
  return withServer(async (_server, js) => {
    const minutes = { size: MINUTE, count: 240 };
    const usual = await store(js, 'usual', minutes);
    const slow = await store(js, 'slow', { ...minutes, slowBy: HOUR });
    return { 'kB stored with good clocks': usual / 1000, 'kB with the slow tag': slow / 1000, ratio: slow / usual };
  });
}

export const histories = {
  'history of 300 tags, four hours of minutes': () => trend(MINUTE, 240),
  'history of 300 tags, a month of hours': () => trend(HOUR, 720),
  'history of 300 tags, one of them an hour slow': slowTag,
};
