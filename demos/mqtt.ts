// An MQTT device publishes into the server's MQTT port, and its readings arrive in windows.
import mqtt from 'mqtt';
import { connect, json, mqttToSubject, subjectToMqtt } from 'reactive-nats';
import { aggregateWindows } from 'reactive-nats/operators';
import { startServer } from 'reactive-nats/testing';

interface Reading {
  timestamp: number;
  value: number;
}

const MINUTE = 60_000;
const SECONDS = 180;
const FILTER = 'plant/+/temp';
const SENSORS = {
  'plant/boiler/temp': (second: number) => 80 + second / 50,
  'plant/return/temp': (second: number) => 50 - second / 100,
};

// The server keeps MQTT sessions in JetStream, under its name.
const server = await startServer({ jetstream: true, config: 'server_name: edge\nmqtt { listen: "127.0.0.1:-1" }' });
const nats = await connect({ servers: server.url });

const pattern = mqttToSubject(FILTER);
console.log(`Three minutes of simulated readings on the topics ${FILTER}, which are the subjects ${pattern}\n`);

const printed = nats
  .observe(pattern, { codec: json<Reading>(), max: SECONDS * Object.keys(SENSORS).length })
  .pipe(
    aggregateWindows({
      size: MINUTE,
      tag: (message) => subjectToMqtt(message.subject),
      time: (message) => message.data.timestamp,
      value: (message) => message.data.value,
    }),
  )
  .forEach(({ start, tags }) => {
    for (const [topic, { count, min, mean, max }] of Object.entries(tags)) {
      const figures = `count ${count}  min ${min.toFixed(1)}  mean ${mean.toFixed(1)}  max ${max.toFixed(1)}`;
      console.log(`${new Date(start).toISOString()}  ${topic}  ${figures}`);
    }
  });
await nats.flush();

const device = await mqtt.connectAsync(`mqtt://127.0.0.1:${server.mqttPort}`);
const began = Math.floor(Date.now() / MINUTE) * MINUTE - SECONDS * 1000;
for (let second = 0; second < SECONDS; second++) {
  for (const [topic, measure] of Object.entries(SENSORS)) {
    const reading: Reading = { timestamp: began + second * 1000, value: measure(second) };
    await device.publishAsync(topic, JSON.stringify(reading));
  }
}
await printed;

await device.endAsync();
await nats.drain();
await server.stop();
