import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { transformSync } from 'esbuild';
import mqtt from 'mqtt';
import { mqttToSubject } from 'reactive-nats';
import * as formats from 'reactive-nats/readings';
import sinon from 'sinon';
import { get } from 'sparkplug-payload';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { record } from '../support/record.js';
import { isAtLeast, sharedServer } from '../support/servers.js';
import { BAD, row, T } from './read.js';
import { bdSeq, decodePayload, double, encodePayload } from './sparkplug-messages.js';

const { readings, litmus, kepware, opcUa, influx, telegraf, senml } = formats;
const manual = readFileSync(new URL('../../docs/readings.md', import.meta.url), 'utf8');
const ISO = '2024-03-19T10:00:00.000000000Z';

/** Runs a piece of the manual, and returns the value of its last line. */
function runFromManual(code, nats) {
  const names = { ...formats, nats, mqttToSubject, get };
  const lines = code.trim().split('\n');
  const body = [...lines.slice(0, -1), `return ${lines.at(-1)}`].join('\n');
  return new Function(...Object.keys(names), transformSync(body, { loader: 'ts' }).code)(...Object.values(names));
}

const FORMATS = [
  [litmus(), { deviceName: 'press1', tagName: 'temp', success: true, timestamp: T, value: 80 }, 'press1.temp'],
  [kepware(), { timestamp: T + 1000, values: [{ id: 'C.D.Temp', v: 80, q: true, t: T }] }, 'C.D.Temp'],
  [
    opcUa(),
    { PublisherId: 'plc1', Messages: [{ DataSetWriterId: 1, Timestamp: ISO, Payload: { a: 80 } }] },
    'plc1.1.a',
  ],
  [influx(), `modbus,name=boiler temp=80 ${T}000000\n`, 'modbus.boiler.temp'],
  [
    telegraf(),
    { fields: { temp: 80 }, name: 'modbus', tags: { name: 'boiler' }, timestamp: T / 1000 },
    'modbus.boiler.temp',
  ],
  [senml(), [{ bn: 'dev1:', bt: T / 1000, n: 'temp', v: 80 }], 'dev1:temp'],
];

/** For each line of the manual: a topic, a payload, and its values. The first is that of the tag which the manual names. */
const DEVICES = {
  Tasmota: [
    'tele/plug1/SENSOR',
    { Time: '2024-03-19T11:00:00', ENERGY: { TotalStartTime: '2024-01-01T00:00:00', Power: 9, Total: 1.956 } },
    [9, 1.956],
  ],
  Zigbee2MQTT: [
    'zigbee2mqtt/hall',
    {
      temperature: 21.5,
      state: 'OFF',
      battery: null,
      last_seen: '2024-03-19T11:00:00+01:00',
      update: { state: 'idle' },
    },
    [21.5, false, BAD],
  ],
  'United Manufacturing Hub': ['umh/v1/acme/cologne/_historian', { timestamp_ms: T, pressure: 4.2 }, [4.2]],
  'The Things Stack': [
    'v3/tanks@ttn/devices/tank1/up',
    {
      end_device_ids: { device_id: 'tank1', dev_eui: '0004A30B001C0530' },
      received_at: ISO,
      uplink_message: { f_port: 1, decoded_payload: { level: 63 }, rx_metadata: [{ rssi: -35 }] },
    },
    [63],
  ],
  ChirpStack: [
    'application/17c82e96/device/0101010101010101/event/up',
    {
      time: '2024-03-19T10:00:00.000000000+00:00',
      deviceInfo: { deviceName: 'tank2', devEui: '0101010101010101' },
      fPort: 1,
      object: { level: 48 },
      rxInfo: [{ rssi: -36 }],
    },
    [48],
  ],
};

describe("readings through the server's MQTT port", () => {
  const server = sharedServer({ jetstream: true, config: 'server_name: edge\nmqtt { listen: "127.0.0.1:-1" }' });

  async function device(options = {}) {
    const client = await mqtt.connectAsync(`mqtt://127.0.0.1:${server.mqttPort}`, { reconnectPeriod: 0, ...options });
    afterTest(() => client.endAsync(true));
    return client;
  }

  async function rowsFrom(pipeOf, topic, payload, count) {
    const nats = await connected(server);
    const seen = record(pipeOf(nats));
    await nats.flush();
    await (await device()).publishAsync(topic, typeof payload === 'string' ? payload : JSON.stringify(payload));
    return (await seen.count(count)).map(row);
  }

  for (const [format, payload, tag] of FORMATS) {
    it(`come from ${format.name}`, async () => {
      const pipeOf = (nats) => nats.observe('plant.>').pipe(readings(format));
      expect(await rowsFrom(pipeOf, 'plant/gateway', payload, 1)).to.eql([[tag, T, 80]]);
    });
  }

  for (const [name, [topic, payload, values]] of Object.entries(DEVICES)) {
    it(`come from ${name}, by the line in the manual`, async () => {
      const [, tag, line] = manual.match(new RegExp(`^// ${name}.*: (\\S+)\\n(.+)$`, 'm'));
      const rows = await rowsFrom((nats) => runFromManual(line, nats), topic, payload, values.length);
      expect(rows[0][0]).to.equal(tag);
      expect(rows.map(([, time, value]) => [time, value])).to.eql(values.map((value) => [T, value]));
    });
  }

  it('come from a Sparkplug node that the recipe in the manual asks for a rebirth, until its will', async function () {
    if (!isAtLeast(server, '2.10')) this.skip();
    const bytes = (metrics, timestamp) => Buffer.from(encodePayload({ timestamp, metrics }));
    const node = await device({ will: { topic: 'spBv1.0/g/NDEATH/e', payload: bytes([bdSeq(3)], T - 1000), qos: 1 } });
    const publish = (topic, ...parts) => node.publishAsync(`spBv1.0/g/${topic}`, bytes(...parts));
    const change = (value, timestamp) => publish('DDATA/e/d', [{ alias: 7, type: 'Int16', value }], timestamp);
    const command = new Promise((resolve) =>
      node.once('message', (_topic, payload) => resolve(decodePayload(payload))),
    );
    await node.subscribeAsync('spBv1.0/g/NCMD/e');

    const warn = sinon.stub(console, 'warn');
    afterTest(() => warn.restore());
    const nats = await connected(server);
    const seen = record(runFromManual(manual.match(/^function askForRebirth[^]*?(?=```)/m)[0], nats));
    await nats.flush();

    await change(1, T);
    expect((await command).metrics).to.eql([{ name: 'Node Control/Rebirth', type: 'Boolean', value: true }]);
    await publish('NBIRTH/e', [bdSeq(3), double('load', 0.5)], T + 1000);
    await publish('DBIRTH/e/d', [{ name: 'temp', alias: 7, type: 'Int16', value: 1 }], T + 1000);
    await change(-5, T + 2000);
    await seen.count(3);
    node.stream.destroy();

    const rows = (await seen.count(5)).map(row);
    const died = rows[3][1];
    expect(died).to.be.within(T + 2000, T + 2000 + this.timeout());
    expect(rows).to.eql([
      ['g/e/load', T + 1000, 0.5],
      ['g/e/d/temp', T + 1000, 1],
      ['g/e/d/temp', T + 2000, -5],
      ['g/e/load', died, BAD],
      ['g/e/d/temp', died, BAD],
    ]);
    expect(warn.callCount).to.equal(1);
  });
});
