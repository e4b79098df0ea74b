// This library, through its public API and with its defaults.
import { connect, json } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { createObjectStore } from 'reactive-nats/objects';
import { aggregateWindows } from 'reactive-nats/operators';
import { influx, litmus, readings, sparkplug } from 'reactive-nats/readings';
import { firstValueFrom, identity, lastValueFrom, map, tap } from 'rxjs';
import WebSocket from 'ws';

const formats = { litmus, sparkplug, influx };

export async function open(servers) {
  const nats = await connect({ servers, webSocket: WebSocket });
  const js = jetstream(nats);
  let objects;
  return {
    nats,
    js,
    observe: (subject) => nats.observe(subject),
    observeJson: (subject) => nats.observe(subject, { codec: json() }),
    jsonOf: (message) => message.data,
    windows: (source$, options) =>
      source$.pipe(
        aggregateWindows({
          ...options,
          tag: (m) => m.subject,
          time: (m) => m.data.timestamp,
          value: (m) => m.data.value,
        }),
        map(({ tags }) => Object.values(tags)),
      ),
    // With an operator before `readings`, each payload is copied.
    deviceWindows: (source$, pace, { format, window, behindOperator }) =>
      source$.pipe(
        behindOperator ? pace.messages : identity,
        readings(formats[format]()),
        behindOperator ? identity : pace.readings,
        aggregateWindows(window),
        map(({ tags }) => Object.values(tags)),
      ),
    publish: (subject, data, headers) => nats.publish(subject, data, headers && { headers }),
    request: (subject, data) => firstValueFrom(nats.request(subject, data)),
    store: (subject, data) => js.publish(subject, data),
    replay: (stream) => js.replay(stream, { codec: json() }),
    async openObjects() {
      objects = await createObjectStore(js, 'bench');
    },
    async putObject(name, source, onProgress) {
      const { info } = await lastValueFrom(objects.put(name, source).pipe(tap(({ sent }) => onProgress?.(sent))));
      return info;
    },
    getObject: (name) => objects.get(name),
    deleteObject: (name) => objects.delete(name),
    flush: () => nats.flush(),
    close: () => nats.close(),
  };
}
