// What an event store costs at a small and at a large size, in milliseconds on the wall clock.
import { connect, json } from 'reactive-nats';
import { jetstream, persistTo } from 'reactive-nats/jetstream';
import { eventStore } from 'reactive-nats/store';
import { startServer } from 'reactive-nats/testing';
import { filter, firstValueFrom, lastValueFrom, range } from 'rxjs';
import { median } from './report.js';
import { expectEqual } from './traffic.js';

const DISPATCHES = 2000;

/** A stream with one event on each of `subjects` subjects, and a way to open persisted stores on it. */
async function withStream(subjects, measure) {
  const server = await startServer({ jetstream: true });
  const nats = await connect({ servers: server.url });
  const js = jetstream(nats);
  await js.streams.add({ name: 'TASKS', subjects: ['tasks.*'], storage: 'memory' });
  await lastValueFrom(range(subjects).pipe(persistTo(js, (id) => `tasks.${id}`, { maxMessages: Infinity })));
  const texts = new Map();
  const storage = { get: (key) => texts.get(key), update: (key, change) => texts.set(key, change(texts.get(key))) };
  const counts = { reduced: 0 };
  // The reducer only counts, so that the store's own work is what shows.
  function reduce(count) {
    counts.reduced++;
    return count + 1;
  }
  const options = { codec: json(), initial: 0, reduce, subject: (id) => `tasks.${id}` };
  const open = () => eventStore(js, 'TASKS', { ...options, persist: { storage, key: 'tasks' } });
  try {
    return await measure(open, counts);
  } finally {
    await nats.close();
    await server.kill();
  }
}

const viewOf = (store, wanted) => firstValueFrom(store.view$.pipe(filter(({ status }) => status === wanted)));

function dispatches(subjects) {
  return withStream(subjects, async (open) => {
    const store = open();
    await viewOf(store, 'live');
    const [calls, confirmations] = [[], []];
    for (let n = 0; n < DISPATCHES; n++) {
      const began = performance.now();
      const stored = store.dispatch(n % 100);
      calls.push(performance.now() - began);
      await stored;
      confirmations.push(performance.now() - began);
    }
    expectEqual('events', (await viewOf(store, 'live')).confirmed, subjects + DISPATCHES);
    await store.close();
    const size = subjects.toLocaleString('en');
    return { [`the call, at ${size}`]: median(calls), [`until confirmed, at ${size}`]: median(confirmations) };
  });
}

function reload() {
  return withStream(100_000, async (open, counts) => {
    const times = {};
    for (const [label, status] of [
      ['the first fold', 'live'],
      ['the cached view after a reload', 'cached'],
    ]) {
      const store = open();
      const began = performance.now();
      expectEqual('events', (await viewOf(store, status)).state, 100_000);
      times[label] = performance.now() - began;
      await viewOf(store, 'live');
      await store.close();
    }
    expectEqual('calls of the reducer in both', counts.reduced, 100_000);
    return times;
  });
}

export const stores = {
  "a store's dispatch, at 100 and at 100,000 subjects": async () => {
    // The first run warms up.
    await dispatches(100);
    return { ...(await dispatches(100)), ...(await dispatches(100_000)) };
  },
  'a store with 100,000 events behind it': reload,
};
