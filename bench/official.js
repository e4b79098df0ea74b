// The official client in its fastest form: callbacks in a plain Observable, and promises as they are.
import { jetstream } from '@nats-io/jetstream';
import { Objm } from '@nats-io/obj';
import { connect, headers as createHeaders, wsconnect } from '@nats-io/transport-node';
import { Observable } from 'rxjs';
import WebSocket from 'ws';
import { flatWindows, parseAlone } from './plain-stages.js';
import { deviceWindows } from './official-devices.js';

/** Count, sum, min and max in a plain Map, for input in order. */
function plainWindows(source$, { size }) {
  return new Observable((subscriber) => {
    let tags = new Map();
    let end = 0;
    return source$.subscribe({
      next(message) {
        const { timestamp, value } = message.json();
        if (timestamp >= end) {
          subscriber.next([...tags.values()]);
          tags = new Map();
          end = timestamp - (timestamp % size) + size;
        }
        const { subject } = message;
        let figures = tags.get(subject);
        if (!figures) tags.set(subject, (figures = { count: 0, sum: 0, min: value, max: value }));
        figures.count++;
        figures.sum += value;
        if (value < figures.min) figures.min = value;
        if (value > figures.max) figures.max = value;
      },
      complete() {
        subscriber.next([...tags.values()]);
        subscriber.complete();
      },
    });
  });
}

function headersOf(record) {
  const headers = createHeaders();
  for (const name in record) headers.set(name, record[name]);
  return { headers };
}

export async function open(servers) {
  globalThis.WebSocket = WebSocket;
  const nats = await (servers.startsWith('ws') ? wsconnect : connect)({ servers });
  const js = jetstream(nats);
  const observe = (subject) =>
    new Observable((subscriber) => {
      const callback = (error, message) => (error ? subscriber.error(error) : subscriber.next(message));
      const subscription = nats.subscribe(subject, { callback });
      return () => subscription.unsubscribe();
    });
  const replay = (stream) =>
    new Observable((subscriber) => {
      const callback = (message) => subscriber.next(message);
      const started = js.consumers.get(stream).then((consumer) => consumer.consume({ callback, max_messages: 4096 }));
      return () => started.then((messages) => messages.stop());
    });
  let objects;
  return {
    observe,
    observeJson: observe,
    jsonOf: (message) => message.json(),
    windows: plainWindows,
    deviceWindows,
    readFormat: parseAlone,
    cutReadings: flatWindows,
    publish: (subject, data, headers) => nats.publish(subject, data, headers && headersOf(headers)),
    request: (subject, data) => nats.request(subject, data, { timeout: 5000 }),
    store: (subject, data) => js.publish(subject, data),
    replay,
    replayBytes: replay,
    async openObjects() {
      objects = await new Objm(js).create('bench');
    },
    putObject: (name, source) => objects.put({ name }, source),
    getObject: async (name) => (await objects.get(name)).data,
    getWholeObject: (name) => objects.getBlob(name),
    deleteObject: (name) => objects.delete(name),
    flush: () => nats.flush(),
    close: () => nats.close(),
  };
}
