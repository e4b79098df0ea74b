// What devices send in each format, as a function of a message's number. Each format has 1,000 tags, which read once
// a second. The load process encodes, and both sides check their windows with `windowTotals`.
import sparkplugPayload from 'sparkplug-payload';
import { EPOCH, expectEqual, valueOf } from './traffic.js';

const TAGS = 1000;
const FIELDS = ['temperature', 'pressure', 'flow', 'speed', 'torque', 'current', 'voltage', 'power', 'level', 'load'];
const DEVICES = TAGS / FIELDS.length;
const { encodePayload } = sparkplugPayload.get('spBv1.0');

const timeOf = (reading) => EPOCH + Math.floor((reading * 1000) / TAGS);
const measured = (reading) => valueOf(reading) + 0.25;
const isoOf = (time) => new Date(time).toISOString();
const uuidOf = (number) => `${String(number).padStart(8, '0')}-2f29-46e7-95e2-b5532471ebaa`;

/** One reading in nine fields and about 230 bytes. One read in 101 fails, and then has the value 0. */
const litmus = {
  subjects: 'devicehub.alias.>',
  readings: 1,
  isBad: (reading) => reading % 101 === 100,
  message(n) {
    const tag = n % TAGS;
    const deviceName = `press${Math.floor(tag / FIELDS.length)}`;
    const tagName = FIELDS[tag % FIELDS.length];
    const success = !litmus.isBad(n);
    const payload =
      `{"deviceName":"${deviceName}","tagName":"${tagName}","deviceID":"${uuidOf(Math.floor(tag / FIELDS.length))}",` +
      `"success":${success},"datatype":"float64","timestamp":${timeOf(n)},"value":${success ? measured(n) : 0},` +
      `"registerId":"${uuidOf(tag)}","description":""}`;
    return [`devicehub.alias.${deviceName}.${tagName}`, payload];
  },
};

/** A format with the ten readings of one device in each message. `write` gives the subject and the payload. */
function byDevice(subjects, write) {
  function message(n) {
    const first = n * FIELDS.length;
    const values = FIELDS.map((name, index) => [name, measured(first + index)]);
    return write({ n, number: n % DEVICES, device: `press${n % DEVICES}`, time: timeOf(first), values });
  }
  return { subjects, readings: FIELDS.length, message };
}

/** A device's first message is its birth. The later ones name their metrics either by alias or by name. */
function sparkplugBy(key) {
  return byDevice('spBv1//0.>', ({ n, number, device, time: timestamp, values }) => {
    const isBirth = n < DEVICES;
    const metrics = values.map(([name, value], index) => ({
      ...((isBirth || key === 'name') && { name }),
      ...(key === 'alias' && { alias: number * FIELDS.length + index }),
      timestamp,
      type: 'Double',
      value,
    }));
    const subject = `spBv1//0.plant.${isBirth ? 'DBIRTH' : 'DDATA'}.edge.${device}`;
    return [subject, encodePayload({ timestamp, seq: n % 256, metrics })];
  });
}

const kepware = byDevice('iotgateway', ({ device, time, values }) => {
  const entries = values.map(([name, v]) => ({ id: `Channel1.${device}.${name}`, v, q: true, t: time }));
  return ['iotgateway', JSON.stringify({ timestamp: time, values: entries })];
});

/** A key frame whose fields are DataValues. As with a real server, each has a stamp of its own. */
const opcUa = byDevice('opcua.>', ({ n, number, time, values }) => {
  const fields = values.map(([name, Value], index) => [name, { Value, SourceTimestamp: isoOf(time + index) }]);
  const header = { DataSetWriterId: number + 1, SequenceNumber: n, Timestamp: isoOf(time + FIELDS.length) };
  const dataSet = { ...header, MessageType: 'ua-keyframe', Payload: Object.fromEntries(fields) };
  const message = { MessageId: uuidOf(n), MessageType: 'ua-data', PublisherId: 'plant', Messages: [dataSet] };
  return ['opcua.json.data.plant', JSON.stringify(message)];
});

const telegraf = byDevice('telegraf.>', ({ number, device, time, values }) => {
  const tags = { line: `line${number % 7}`, name: device };
  const metric = { fields: Object.fromEntries(values), name: 'modbus', tags, timestamp: time };
  return ['telegraf.modbus', JSON.stringify(metric)];
});

const senml = byDevice('senml.>', ({ device, time, values }) => {
  const records = values.map(([n, v], index) => ({ ...(index === 0 && { bn: `${device}:`, bt: time / 1000 }), n, v }));
  return [`senml.${device}`, JSON.stringify(records)];
});

/** JSON that follows no standard: a time, and a member for each reading. */
const fields = byDevice('tele.>', ({ device, time, values }) => [
  `tele.${device}`,
  JSON.stringify({ timestamp: time, ...Object.fromEntries(values) }),
]);

const LINE_FIELDS = FIELDS.slice(0, 5);

/** One line with two tags and five fields. */
const influx = {
  subjects: 'telegraf.>',
  readings: LINE_FIELDS.length,
  message(n) {
    const device = n % (TAGS / LINE_FIELDS.length);
    const first = n * LINE_FIELDS.length;
    const fields = LINE_FIELDS.map((name, index) => `${name}=${measured(first + index)}`);
    return ['telegraf.modbus', `modbus,line=line${device % 7},name=press${device} ${fields} ${timeOf(first)}000000`];
  },
};

export const devices = {
  litmus,
  kepware,
  opcUa,
  telegraf,
  senml,
  fields,
  influx,
  sparkplugByAlias: sparkplugBy('alias'),
  sparkplugByName: sparkplugBy('name'),
};

/** What the windows of the first `count` messages add up to. */
function totalsOf({ readings, isBad }, count) {
  const totals = { count: 0, sum: 0, bad: 0 };
  for (let reading = 0; reading < count * readings; reading++) {
    if (isBad?.(reading)) {
      totals.bad++;
    } else {
      totals.count++;
      totals.sum += measured(reading);
    }
  }
  return { ...totals, tags: TAGS };
}

/** Adds up the entries of windows. Its `check` throws unless they hold the first `count` messages of `device`. */
export function windowTotals() {
  const found = { count: 0, sum: 0, bad: 0, tags: 0 };
  return {
    add(entries) {
      found.tags = Math.max(found.tags, entries.length);
      for (const { count, sum, bad } of entries) {
        found.count += count;
        found.sum += sum;
        found.bad += bad;
      }
    },
    check(device, count) {
      const expected = totalsOf(device, count);
      for (const key in expected) expectEqual(`${key} of the windows`, found[key], expected[key]);
    },
  };
}
