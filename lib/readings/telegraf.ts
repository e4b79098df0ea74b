import type { TimeUnit } from '../operators/windows/window-options.js';
import { checkTimeUnit, deviceTime } from './device-time.js';
import type { Format } from './format.js';
import { isObject, mayBeRounded, parseJson, parseJsonExactly, payloadText } from './json-payload.js';
import { nameOf, readingValue } from './json-values.js';
import { borrowing } from './lent-payloads.js';
import { ReadingList } from './reading-list.js';
import { seriesName } from './series-name.js';

/** Options of `telegraf`. */
export interface TelegrafOptions {
  /** Telegraf's `json_timestamp_units`. Default: by the size of the count. */
  timeUnit?: TimeUnit;
}

/**
 * Telegraf's JSON output, single or in batches. Each field is a reading, tagged `name.tagValues.field`, with the values
 * of Telegraf's tags in the order of their keys.
 */
export function telegraf(options: TelegrafOptions = {}): Format {
  const { timeUnit } = options;
  checkTimeUnit(timeUnit);
  return borrowing({
    name: 'telegraf',
    read({ data }, context) {
      const source = payloadText(data);
      let payload = parseJson(source);
      if ((batchOf(payload) ?? [payload]).some(hasRoundedTime)) payload = parseJsonExactly(source);
      const list = new ReadingList(context);
      const batch = batchOf(payload);
      if (batch) list.each('metric', batch, (metric) => readMetric(metric, timeUnit, list));
      else readMetric(payload, timeUnit, list);
      return list.readings;
    },
  });
}

function batchOf(payload: unknown): unknown[] | undefined {
  const metrics = isObject(payload) ? payload.metrics : payload;
  return Array.isArray(metrics) ? metrics : undefined;
}

function hasRoundedTime(metric: unknown): boolean {
  return isObject(metric) && mayBeRounded(metric.timestamp);
}

function readMetric(metric: unknown, timeUnit: TimeUnit | undefined, list: ReadingList): void {
  const name = isObject(metric) && nameOf(metric.name);
  if (!name || !isObject(metric.fields)) throw new Error('it is no Telegraf metric, which has "name" and "fields"');
  const series = seriesName(name, tagsOf(metric.tags ?? {}));
  const time = deviceTime(metric.timestamp, timeUnit, list.received);
  list.eachMember(metric.fields, (field, value) => list.add(`${series}.${field}`, time, readingValue(value)));
}

function tagsOf(tags: unknown): [string, string][] {
  if (!isObject(tags) || Object.values(tags).some((value) => typeof value === 'object')) {
    throw new Error('its "tags" must be an object of text');
  }
  // Line protocol has no empty tags, and a series has the same name in both formats.
  const filled = Object.entries(tags).filter(([, value]) => value !== '');
  return filled.map(([key, value]) => [key, String(value)]);
}
