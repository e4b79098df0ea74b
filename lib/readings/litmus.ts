import { deviceTime } from './device-time.js';
import type { Format } from './format.js';
import { isObject, parseJson, payloadText } from './json-payload.js';
import { isGood, nameOf, valueOfRead } from './json-values.js';
import { ReadingList } from './reading-list.js';

/**
 * The DeviceHub messages of Litmus Edge. The tag is `deviceName.tagName`, or the subject if one of them is missing.
 * A reading is bad if `success` is false. Subscribe to `devicehub.alias.>`.
 */
export function litmus(): Format {
  return {
    name: 'litmus',
    read({ subject, data }, context) {
      const payload = parseJson(payloadText(data));
      const list = new ReadingList(context);
      if (Array.isArray(payload)) list.each('entry', payload, (entry) => readEntry(entry, subject, list));
      else readEntry(payload, subject, list);
      return list.readings;
    },
  };
}

function readEntry(entry: unknown, subject: string, list: ReadingList): void {
  if (!isObject(entry) || (entry.value === undefined && entry.success === undefined)) {
    throw new Error('it is no Litmus message, which has "value" and "success"');
  }
  const device = nameOf(entry.deviceName);
  const name = nameOf(entry.tagName);
  const good = isGood(entry.success);
  const time = deviceTime(entry.timestamp, 'ms', list.received);
  list.add(device && name ? `${device}.${name}` : subject, time, valueOfRead(entry.value, good), good);
}
