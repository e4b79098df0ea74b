import { expect } from 'chai';
import mqtt from 'mqtt';
import { json, mqttToSubject, subjectToMqtt, text } from 'reactive-nats';
import { aggregateWindows } from 'reactive-nats/operators';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { range, record, thrown } from '../support/record.js';
import { isAtLeast, sharedServer } from '../support/servers.js';

/** Every topic of up to `length` of these characters. */
const topicsOf = (alphabet, length) =>
  length ? alphabet.flatMap((first) => [first, ...topicsOf(alphabet, length - 1).map((rest) => first + rest)]) : [];

describe('MQTT', () => {
  const server = sharedServer({ jetstream: true, config: 'server_name: edge\nmqtt { listen: "127.0.0.1:-1" }' });
  // Before 2.10 the server refuses a topic with a dot, and reads no slash in a subject as an escape.
  const topics = () => [...topicsOf(['a', '/', ...(isAtLeast(server, '2.10') ? ['.'] : [])], 5), 'kessel/°C/温度'];

  async function device() {
    const client = await mqtt.connectAsync(`mqtt://127.0.0.1:${server.mqttPort}`, { reconnectPeriod: 0 });
    afterTest(() => client.endAsync(true));
    return client;
  }

  for (const [topic, subject] of [
    ['a/b.c/d', 'a.b//c.d'],
    ['a//x/', 'a./.x./'],
    ['/a', '/.a'],
    ['plant/+/temp', 'plant.*.temp'],
    ['+/+/#', '*.*.>'],
  ]) {
    it(`maps ${topic} to ${subject} and back`, () => {
      expect([mqttToSubject(topic), subjectToMqtt(subject)]).to.eql([subject, topic]);
    });
  }

  it('refuses what the server would', () => {
    for (const topic of ['', 'a b', 'a+', '+a', 'a/#/b', undefined]) {
      expect(thrown(() => mqttToSubject(topic)).code).to.equal('BAD_SUBJECT');
    }
    expect(thrown(() => subjectToMqtt('a b')).code).to.equal('BAD_SUBJECT');
  });

  it('maps every short topic to the subject that the server gives it', async () => {
    const [nats, sensor] = [await connected(server), await device()];
    const seen = record(nats.observe('>', { codec: text }));
    await nats.flush();
    for (const topic of topics()) sensor.publish(topic, `topic ${topic}`);
    const arrived = () => seen.values.filter(({ data }) => data.startsWith('topic '));
    await seen.until(() => arrived().length === topics().length);
    expect(arrived().map(({ subject }) => subject)).to.eql(topics().map(mqttToSubject));
  });

  it('maps subjects to the topics that the server gives them', async () => {
    const [nats, display] = [await connected(server), await device()];
    await display.subscribeAsync('#');
    const subjects = [...topics().map(mqttToSubject), ...(isAtLeast(server, '2.10') ? ['a/b', 'a/.b'] : [])];
    const arrived = [];
    const all = new Promise((resolve) =>
      display.on('message', (topic) => arrived.push(topic) === subjects.length && resolve()),
    );
    for (const subject of subjects) nats.publish(subject, 'x');
    await all;
    expect(arrived).to.eql(subjects.map(subjectToMqtt));
  });

  it("brings devices' readings into windows", async () => {
    const [nats, sensor] = [await connected(server), await device()];
    const start = Date.UTC(2024, 0, 1);
    const windows = record(
      nats.observe(mqttToSubject('plant/+/temp'), { codec: json(), max: 8 }).pipe(
        aggregateWindows({
          size: 2000,
          tag: ({ subject }) => subjectToMqtt(subject),
          time: ({ data }) => data.time,
          value: ({ data }) => data.value,
        }),
      ),
    );
    await nats.flush();
    for (const second of range(4)) {
      for (const [name, base] of Object.entries({ boiler: 80, return: 40 })) {
        const reading = { time: start + second * 1000, value: base + second };
        await sensor.publishAsync(`plant/${name}/temp`, JSON.stringify(reading), { qos: second % 2 });
      }
    }
    const means = (await windows.completion()).map(({ tags }) => [
      tags['plant/boiler/temp'].mean,
      tags['plant/return/temp'].mean,
    ]);
    expect(means).to.eql([
      [80.5, 40.5],
      [82.5, 42.5],
    ]);
  });
});
