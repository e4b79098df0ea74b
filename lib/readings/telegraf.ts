import type { TimeUnit } from '../operators/windows/window-options.js';
import { checkTimeUnit, deviceTime } from './device-time.js';
import type { Format } from './format.js';
import { isObject, mayBeRounded, parseJson, parseJsonExactly, payloadText, type JsonObject } from './json-payload.js';
import { nameOf } from './json-values.js';
import { checkQualityField, splitQuality } from './metric-quality.js';
import { ReadingList } from './reading-list.js';
import { endMissingFields, noSeriesFields, type SeriesFields } from './series-fields.js';
import { seriesName } from './series-name.js';

/** Options of `telegraf`. */
export interface TelegrafOptions {
  /** Telegraf's `json_timestamp_units`. Default: by the size of the count. */
  timeUnit?: TimeUnit;
  /**
   * The field that holds the quality of a metric's other fields, and gives no reading itself. They are bad if it is
   * `false`, `0`, or text that begins with `Bad` or `Uncertain`. The `Quality` of Telegraf's OPC UA inputs always counts.
   */
  good?: string;
}

/**
 * Telegraf's JSON output, single or in batches. Each field is a reading, tagged `name.tagValues.field`, with the values
 * of Telegraf's tags in the order of their keys.
 */
export function telegraf(options: TelegrafOptions = {}): Format {
  const { timeUnit, good } = options;
  checkTimeUnit(timeUnit);
  checkQualityField(good);
  return {
    name: 'telegraf',
    initial: noSeriesFields,
    read({ data }, context) {
      const source = payloadText(data);
      const payload = parseJson(source);
      restoreTimes(metricsOf(payload), source);
      const list = new ReadingList(context);
      const read = (metric: unknown) => readMetric(metric, timeUnit, good, list, context.state as SeriesFields);
      const batch = batchOf(payload);
      if (batch) list.each('metric', batch, read);
      else read(payload);
      return list.readings;
    },
  };
}

function batchOf(payload: unknown): unknown[] | undefined {
  const metrics = isObject(payload) ? payload.metrics : payload;
  return Array.isArray(metrics) ? metrics : undefined;
}

function metricsOf(payload: unknown): unknown[] {
  return batchOf(payload) ?? [payload];
}

/** Gives each time in nanoseconds the digits that `JSON.parse` has rounded away. */
function restoreTimes(metrics: unknown[], source: string): void {
  let exact: JsonObject[] | undefined;
  metrics.forEach((metric, index) => {
    if (!isObject(metric) || !mayBeRounded(metric.timestamp)) return;
    exact ??= metricsOf(parseJsonExactly(source)) as JsonObject[];
    metric.timestamp = exact[index].timestamp;
  });
}

function readMetric(
  metric: unknown,
  timeUnit: TimeUnit | undefined,
  quality: string | undefined,
  list: ReadingList,
  state: SeriesFields,
): void {
  const name = isObject(metric) && nameOf(metric.name);
  if (!name || !isObject(metric.fields)) throw new Error('it is no Telegraf metric, which has "name" and "fields"');
  const series = seriesName(name, tagsOf(metric.tags ?? {}));
  const time = deviceTime(metric.timestamp, timeUnit, list.received);
  const { good, others } = splitQuality(Object.entries(metric.fields), quality);
  list.eachMember(Object.fromEntries(others), (field, value) => list.addSent(`${series}.${field}`, time, value, good));
  if (good !== undefined) endMissingFields(state, { series, time, good, others }, list);
}

function tagsOf(tags: unknown): [string, string][] {
  if (!isObject(tags) || Object.values(tags).some((value) => typeof value === 'object')) {
    throw new Error('its "tags" must be an object of text');
  }
  // Line protocol has no empty tags, and a series has the same name in both formats.
  const filled = Object.entries(tags).filter(([, value]) => value !== '');
  return filled.map(([key, value]) => [key, String(value)]);
}
