// What devices send in three formats, as a function of a message's number. Each format has 1,000 tags, which read once
// a second. The load process encodes, and both sides check their windows against `totalsOf`.
import sparkplugPayload from 'sparkplug-payload';
import { EPOCH, valueOf } from './traffic.js';

const TAGS = 1000;
const FIELDS = ['temperature', 'pressure', 'flow', 'speed', 'torque', 'current', 'voltage', 'power', 'level', 'load'];
const { encodePayload } = sparkplugPayload.get('spBv1.0');

const timeOf = (reading) => EPOCH + Math.floor((reading * 1000) / TAGS);
const measured = (reading) => valueOf(reading) + 0.25;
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

/** Ten metrics of one device. Its first message is its birth, and the later ones name the metrics by alias. */
const sparkplug = {
  subjects: 'spBv1//0.>',
  readings: FIELDS.length,
  message(n) {
    const devices = TAGS / FIELDS.length;
    const isBirth = n < devices;
    const timestamp = timeOf(n * FIELDS.length);
    const metrics = FIELDS.map((name, index) => {
      const reading = n * FIELDS.length + index;
      return { ...(isBirth && { name }), alias: reading % TAGS, timestamp, type: 'Double', value: measured(reading) };
    });
    const subject = `spBv1//0.plant.${isBirth ? 'DBIRTH' : 'DDATA'}.edge.press${n % devices}`;
    return [subject, encodePayload({ timestamp, seq: n % 256, metrics })];
  },
};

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

export const devices = { litmus, sparkplug, influx };

/** What the windows of the first `count` messages add up to. */
export function totalsOf({ readings, isBad }, count) {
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
