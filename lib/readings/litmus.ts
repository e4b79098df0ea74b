import { deviceTime } from './device-time.js';
import type { Format } from './format.js';
import { MemberPicker } from './json-members.js';
import { isObject, parseJson, payloadText } from './json-payload.js';
import { isGood, nameOf } from './json-values.js';
import { JoinedNames } from './names.js';
import { ReadingList } from './reading-list.js';

const KEYS = ['deviceName', 'tagName', 'success', 'timestamp', 'value'];

/**
 * The DeviceHub messages of Litmus Edge. The tag is `deviceName.tagName`, or the subject if one of them is missing.
 * A reading is bad if `success` is false. Subscribe to `devicehub.alias.>`.
 */
export function litmus(): Format {
  const picker = new MemberPicker(KEYS);
  const tags = new JoinedNames();
  return {
    name: 'litmus',
    read({ subject, data }, context) {
      const payload = entryOf(picker.pick(data)) ?? parseJson(payloadText(data));
      const list = new ReadingList(context);
      if (Array.isArray(payload)) list.each('entry', payload, (entry) => readEntry(entry, subject, tags, list));
      else readEntry(payload, subject, tags, list);
      return list.readings;
    },
  };
}

/** A message with only the members of `KEYS`, which are all that `readEntry` needs. */
function entryOf(values: unknown[] | undefined): object | undefined {
  if (!values) return undefined;
  return { deviceName: values[0], tagName: values[1], success: values[2], timestamp: values[3], value: values[4] };
}

function readEntry(entry: unknown, subject: string, tags: JoinedNames, list: ReadingList): void {
  if (!isObject(entry) || (entry.value === undefined && entry.success === undefined)) {
    throw new Error('it is no Litmus message, which has "value" and "success"');
  }
  const device = nameOf(entry.deviceName);
  const name = nameOf(entry.tagName);
  const good = isGood(entry.success);
  const time = deviceTime(entry.timestamp, 'ms', list.received);
  list.addSent(device && name ? tags.of(device, name) : subject, time, entry.value, good);
}
