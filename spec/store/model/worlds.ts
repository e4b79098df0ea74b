// The two worlds in which the model runs: a stream in memory on a fake clock, and a real server behind proxies.
import { setTimeout as sleep } from 'node:timers/promises';
import { nextTick } from 'node:process';
import { nuid } from 'nuid';
import sinon from 'sinon';
import { json } from 'reactive-nats';
import { MemoryLog } from '../../../lib/store/testing/memory-log.js';
import { deviceOn } from '../../../lib/store/testing/memory-stream.js';
import { afterTest } from '../../support/cleanup.js';
import { testClient } from '../../support/clients.js';
import { testProxy } from '../../support/proxy.js';
import { all, testStream } from '../../support/streams.js';

const idOf = (headers) => headers?.get('Nats-Msg-Id')?.replace(/\.\d+$/, '');

export function worldInMemory(random) {
  const clock = sinon.useFakeTimers({ now: 1.8e12, toFake: ['setTimeout', 'clearTimeout', 'Date', 'performance'] });
  // The first id of a process draws random numbers, which would give a seed another run when it is tried alone.
  nuid.next();
  const { random: realRandom } = Math;
  Math.random = random;
  const log = new MemoryLog();
  return {
    name: 'S',
    delay: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
    async pass(ms) {
      let isOver = false;
      setTimeout(() => (isOver = true), ms);
      // A tick that is asked for in a microtask comes after all other microtasks. It is much quicker than `tickAsync`.
      for (await new Promise(nextTick); !isOver; await new Promise(nextTick)) clock.next();
    },
    write: (subject, data) => log.add(subject, json().encode(data)),
    messages: async () =>
      log.messages.map(({ subject, payload, headers, seq }) => {
        return { subject, seq, id: idOf(headers), data: json().decode(payload) };
      }),
    async device() {
      let lastArrival = 0;
      const device = deviceOn(log, (task) => {
        lastArrival = Math.max(lastArrival, Date.now() + Math.floor(random() * (random() < 0.03 ? 1500 : 20)));
        setTimeout(task, lastArrival - Date.now());
      });
      device.client.events$.subscribe();
      // A cut loses what is under way, an ack included.
      return { ...device, loseAcks: device.offline };
    },
    end() {
      clock.restore();
      Math.random = realRandom;
    },
  };
}

export async function worldOnServer(server) {
  // The least window that the server takes. Most outages here are longer.
  const { js, name } = await testStream(server, { duplicate_window: 100e6 });
  return {
    name,
    delay: sleep,
    pass: (ms) => sleep(Math.min(ms, 60)),
    write: (subject, data) => js.publish(subject, data),
    messages: async () =>
      (await all(js.replay(name, { codec: json(), follow: false }))).map(({ subject, data, headers, seq }) => {
        return { subject, seq, id: idOf(headers), data };
      }),
    async device() {
      const proxy = await testProxy(server.port);
      const client = testClient({ servers: proxy.url, reconnectDelay: () => 20, debug: false });
      let isDeaf = false;
      proxy.toClient = (bytes) => (isDeaf ? new Uint8Array(0) : bytes);
      afterTest(() => client.close());
      return {
        client,
        offline: () => proxy.refuse(),
        loseAcks: () => (isDeaf = true),
        online() {
          if (isDeaf) proxy.cut();
          isDeaf = false;
          proxy.pass();
        },
      };
    },
    end() {},
  };
}
