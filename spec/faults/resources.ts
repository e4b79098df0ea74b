import { setTimeout as sleep } from 'node:timers/promises';
import { getHeapCodeStatistics } from 'node:v8';
import { connectionOf } from '../../lib/client/connection-of.js';

/** Counts the timers and the listeners that a client holds from now on. */
export function countHandles(nats) {
  const connection = connectionOf(nats);
  const { clock } = connection;
  const handles = { timers: new Set(), listeners: new Set() };
  const after = clock.after.bind(clock);
  const listen = connection.listen.bind(connection);
  function track(set, cancel) {
    set.add(cancel);
    return () => {
      set.delete(cancel);
      cancel();
    };
  }
  clock.after = (delay, task, ...rest) => {
    // A wait without an end sets no timer.
    if (delay === Infinity) return after(delay, task, ...rest);
    function fire() {
      handles.timers.delete(cancel);
      task();
    }
    const cancel = after(delay, fire, ...rest);
    return track(handles.timers, cancel);
  };
  connection.listen = (listener) => track(handles.listeners, listen(listener));
  return handles;
}

function usageOf(clients) {
  const sum = (count) => clients.reduce((total, client) => total + count(client), 0);
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  // Compiled code is on the heap too, and grows whenever a fault takes a path for the first time.
  const code = getHeapCodeStatistics().code_and_metadata_size;
  return {
    bytes: heapUsed + arrayBuffers - code,
    timers: sum(({ handles }) => handles.timers.size),
    listeners: sum(({ handles }) => handles.listeners.size),
    subscriptions: sum(({ nats }) => nats.stats().subscriptions.length),
    requests: sum(({ nats }) => nats.stats().pendingRequests),
  };
}

/** What idle clients hold: the median of some readings, since a read may be replacing its consumer during one. */
export async function usageAtRest(clients) {
  const readings = [];
  while (readings.length < 9) readings.push(await sleep(200).then(() => usageOf(clients)));
  const median = (field) => readings.map((reading) => reading[field]).sort((a, b) => a - b)[4];
  return Object.fromEntries(Object.keys(readings[0]).map((field) => [field, median(field)]));
}

/** The timers and sockets that are left in the process, once those that are closing have had their time. */
export async function leftovers() {
  const open = () => process.getActiveResourcesInfo().filter((name) => /^(Timeout|TCP)/.test(name));
  for (let tries = 0; tries < 100 && open().length; tries++) await sleep(50);
  return open();
}
