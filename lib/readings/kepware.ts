import { deviceTime } from './device-time.js';
import type { Format } from './format.js';
import { isObject, parseJson, payloadText } from './json-payload.js';
import { isGood, nameOf } from './json-values.js';
import { ReadingList } from './reading-list.js';

/**
 * The standard template of the MQTT agent in Kepware's IoT Gateway. Each of `values` is a reading, with the tag `id`
 * and the time `t`. It is bad if `q` is false.
 */
export function kepware(): Format {
  return {
    name: 'kepware',
    read({ data }, context) {
      const payload = parseJson(payloadText(data));
      if (!isObject(payload) || !Array.isArray(payload.values)) {
        throw new Error('it is no Kepware message, which has a list of "values"');
      }
      const list = new ReadingList(context);
      list.each('entry', payload.values, (entry: unknown) => {
        if (!isObject(entry)) throw new Error('it is no object');
        const tag = nameOf(entry.id);
        if (!tag) throw new Error('it has no "id"');
        const good = isGood(entry.q);
        const time = deviceTime(entry.t ?? payload.timestamp, 'ms', list.received);
        list.addSent(tag, time, entry.v, good);
      });
      return list.readings;
    },
  };
}
