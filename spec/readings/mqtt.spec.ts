import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { transformSync } from 'esbuild';
import mqtt from 'mqtt';
import * as formats from 'reactive-nats/readings';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { record } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { BAD, row, T } from './read.js';

const { readings, litmus, kepware, opcUa, influx, telegraf, senml } = formats;
const manual = readFileSync(new URL('../../docs/readings.md', import.meta.url), 'utf8');
const ISO = '2024-03-19T10:00:00.000000000Z';

/** Runs a piece of the manual, and returns the value of its last line. */
function runFromManual(code, nats) {
  const names = { ...formats, nats };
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
  'Siemens Databus': [
    'ie/d/j/simatic/v1/s7c1/dp/r/plc1/default',
    { seq: 9, vals: [3, 2, 1, 0, undefined].map((qc, index) => ({ id: `${101 + index}`, val: 4.5, ts: ISO, qc })) },
    [4.5, 4.5, BAD, BAD, 4.5],
  ],
  ThingsBoard: ['v1/devices/me/telemetry', [{ ts: T, values: { temperature: 22, door: true } }], [22, true]],
  Neuron: [
    '/neuron/mqtt/modbus/boiler',
    {
      node: 'modbus',
      group: 'boiler',
      timestamp: T,
      tags: [
        { name: 'temp', value: 80 },
        { name: 'flow', error: 2014 },
      ],
    },
    [80, BAD],
  ],
  'HiveMQ Edge': ['edge/line1/oven', { timestamp: T, value: 175, tagName: 'oven-temp' }, [175]],
};

describe("readings through the server's MQTT port", () => {
  const server = sharedServer({ jetstream: true, config: 'server_name: edge\nmqtt { listen: "127.0.0.1:-1" }' });

  async function device() {
    const client = await mqtt.connectAsync(`mqtt://127.0.0.1:${server.mqttPort}`, { reconnectPeriod: 0 });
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
});
