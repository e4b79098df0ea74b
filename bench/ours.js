// This library, through its public API and with its defaults.
import { connect, json } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { createObjectStore } from 'reactive-nats/objects';
import { aggregateWindows } from 'reactive-nats/operators';
import { fields, influx, kepware, litmus, opcUa, readings, senml, sparkplug, telegraf } from 'reactive-nats/readings';
import { firstValueFrom, lastValueFrom, map, tap } from 'rxjs';
import WebSocket from 'ws';

const formats = {
  litmus,
  kepware,
  opcUa,
  telegraf,
  senml,
  fields,
  influx,
  sparkplugByAlias: sparkplug,
  sparkplugByName: sparkplug,
};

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
    deviceWindows: (source$, { format, window }) =>
      source$.pipe(
        readings(formats[format]()),
        aggregateWindows(window),
        map(({ tags }) => Object.values(tags)),
      ),
    readFormat: (messages$, format) => messages$.pipe(readings(formats[format]())),
    cutReadings: (readings$, window) =>
      readings$.pipe(
        aggregateWindows(window),
        map(({ tags }) => Object.values(tags)),
      ),
    publish: (subject, data, headers) => nats.publish(subject, data, headers && { headers }),
    request: (subject, data) => firstValueFrom(nats.request(subject, data)),
    store: (subject, data) => js.publish(subject, data),
    replay: (stream) => js.replay(stream, { codec: json() }),
    replayBytes: (stream) => js.replay(stream),
    async openObjects() {
      objects = await createObjectStore(js, 'bench');
    },
    async putObject(name, source, onProgress) {
      const { info } = await lastValueFrom(objects.put(name, source).pipe(tap(({ sent }) => onProgress?.(sent))));
      return info;
    },
    getObject: (name) => objects.get(name),
    getWholeObject: (name) => objects.getBytes(name),
    deleteObject: (name) => objects.delete(name),
    flush: () => nats.flush(),
    close: () => nats.close(),
  };
}
