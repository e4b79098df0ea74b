// What an event store costs on a new device, and behind a long queue of offline edits.
import { once } from 'node:events';
import { connect as dial, createServer } from 'node:net';
import { connect, json } from 'reactive-nats';
import { jetstream, persistTo } from 'reactive-nats/jetstream';
import { eventStore, fromSnapshot, recordSnapshots } from 'reactive-nats/store';
import { memoryStream } from 'reactive-nats/store/testing';
import { startServer } from 'reactive-nats/testing';
import { filter, firstValueFrom, lastValueFrom, map, range } from 'rxjs';
import { expectEqual } from './traffic.js';

const ORDERS = 2000;
const subject = ({ id }) => `orders.${id}`;
const editOf = (n) => ({
  id: n % ORDERS,
  changes: { title: `Replace the seal of pump ${n}`, assignee: 'ada', hours: n % 9 },
});
const viewOf = (store, wanted) => firstValueFrom(store.view$.pipe(filter(({ status }) => status === wanted)));
const counting = { codec: json(), initial: 0, reduce: (count) => count + 1, subject };

/** A storage in memory that counts the characters that it is given. */
function meteredStorage() {
  const texts = new Map();
  const storage = {
    written: 0,
    get: (key) => texts.get(key),
    update(key, change) {
      const text = change(texts.get(key));
      storage.written += text?.length ?? 0;
      if (text === undefined) texts.delete(key);
      else texts.set(key, text);
    },
  };
  return storage;
}

/** A client behind a link that delays each direction by `delay`, and counts the bytes that it brings. */
async function deviceOf(server, delay) {
  const link = { bytes: 0 };
  const later = (task) => (delay ? setTimeout(task, delay) : task());
  const relay = createServer({ noDelay: true }, (near) => {
    const far = dial({ host: '127.0.0.1', port: server.port, noDelay: true });
    far.on('data', (bytes) => (link.bytes += bytes.length));
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.on('data', (bytes) => later(() => to.write(bytes)));
      from.on('close', () => later(() => to.destroy())).on('error', () => {});
    }
  });
  await once(relay.unref().listen(0, '127.0.0.1'), 'listening');
  return { link, device: await connect({ servers: `nats://127.0.0.1:${relay.address().port}` }) };
}

async function withOrders(measure) {
  const server = await startServer({ jetstream: true });
  const nats = await connect({ servers: server.url });
  await jetstream(nats).streams.add({ name: 'ORDERS', subjects: ['orders.*'], storage: 'memory' });
  try {
    return await measure(server, nats);
  } finally {
    await nats.close();
    await server.kill();
  }
}

/** The snapshot is as old as it gets by default: 9,999 events have come since. */
function firstLoad() {
  return withOrders(async (server, nats) => {
    const store = (from, count) =>
      lastValueFrom(
        range(from, count).pipe(map(editOf), persistTo(jetstream(nats), subject, { maxMessages: Infinity })),
      );
    // It changes its state in place, so that the run does not measure the copying.
    const fold = () => ({
      codec: json(),
      initial: {},
      reduce: (all, { data }) => Object.assign(all, { [data.id]: data.changes }),
    });
    async function load(start) {
      const { link, device } = await deviceOf(server, 0);
      const { state } = await viewOf(eventStore(device, 'ORDERS', { ...fold(), subject, start }), 'live');
      await device.close();
      return { state: JSON.stringify(state), bytes: link.bytes };
    }
    const record = () => firstValueFrom(recordSnapshots(nats, 'ORDERS', { ...fold(), name: 'orders', every: 1 }));

    await store(0, 190_001);
    await record();
    await store(190_001, 9999);
    const [whole, old] = [await load(), await load(fromSnapshot('orders'))];
    await record();
    const fresh = await load(fromSnapshot('orders'));
    for (const { state } of [old, fresh]) expectEqual('states', state, whole.state);
    return {
      'KB on the wire, without a snapshot': whole.bytes / 1000,
      'KB on the wire, with a snapshot that is 9,999 events old': old.bytes / 1000,
      'KB on the wire, with a new snapshot': fresh.bytes / 1000,
    };
  });
}

/** Dispatches offline, each event after the last is saved, and then sends them all. */
async function backlog(events) {
  const stream = memoryStream();
  const storage = meteredStorage();
  const store = eventStore(stream.client, stream.name, { ...counting, persist: { storage, key: 'orders' } });
  await viewOf(store, 'live');
  stream.offline();
  const began = process.cpuUsage();
  for (let n = 0; n < events; n++) await store.dispatch({ ...editOf(n), id: n % 20 }).saved;
  stream.online();
  await store.drain({ timeout: Infinity });
  const { user, system } = process.cpuUsage(began);
  expectEqual('events', stream.events.length, events);
  const size = events.toLocaleString('en');
  return { [`CPU ms for ${size}`]: (user + system) / 1000, [`KB written for ${size}`]: storage.written / 1000 };
}

function slowLink() {
  return withOrders(async (server) => {
    const { device } = await deviceOf(server, 25);
    const store = eventStore(device, 'ORDERS', { ...counting, persist: { storage: meteredStorage(), key: 'orders' } });
    await viewOf(store, 'live');
    const began = performance.now();
    await Promise.all(Array.from({ length: 1000 }, (_, n) => store.dispatch(editOf(n))));
    const seconds = (performance.now() - began) / 1000;
    const roundTrip = await device.rtt();
    await device.close();
    return { seconds, 'ms of a round trip': roundTrip };
  });
}

export const storeLoads = {
  "a store's first load of 200,000 events on 2,000 orders": firstLoad,
  "a store's offline edits, from the first dispatch until all are stored": async () => {
    // The first run warms up.
    await backlog(1000);
    return { ...(await backlog(1000)), ...(await backlog(10_000)) };
  },
  "a store's 1,000 waiting events over a link of 50 ms": slowLink,
};
