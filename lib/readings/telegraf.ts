import type { TimeUnit } from '../operators/windows/window-options.js';
import { checkTimeUnit, deviceTime } from './device-time.js';
import type { Format } from './format.js';
import { isObject, mayBeRounded, parseJson, parseJsonExactly, payloadText, type JsonObject } from './json-payload.js';
import { nameOf } from './json-values.js';
import { checkQualityField, mayHoldQuality, splitQuality } from './metric-quality.js';
import { JoinedNames } from './names.js';
import { ReadingList } from './reading-list.js';
import { endMissingFields, noSeriesFields, type SeriesFields } from './series-fields.js';
import { seriesName } from './series-name.js';

const BAD_TAGS = 'its "tags" must be an object of text';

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
  const { timeUnit, good: quality } = options;
  checkTimeUnit(timeUnit);
  checkQualityField(quality);
  const tags = new JoinedNames();

  function readMetric(metric: unknown, list: ReadingList, state: SeriesFields): void {
    const name = isObject(metric) && nameOf(metric.name);
    if (!name || !isObject(metric.fields)) throw new Error('it is no Telegraf metric, which has "name" and "fields"');
    const series = seriesName(name, tagsOf(metric.tags ?? {}));
    const time = deviceTime(metric.timestamp, timeUnit, list.received);
    const addAll = (fields: object, good?: boolean) =>
      list.eachMember(fields, (field, value) => list.addSent(tags.of(series, field), time, value, good));
    if (!mayHoldQuality(metric.fields, quality)) return addAll(metric.fields);

    const { good, others } = splitQuality(Object.entries(metric.fields), quality);
    addAll(Object.fromEntries(others), good);
    if (good !== undefined) endMissingFields(state, { series, time, good, others }, list);
  }

  return {
    name: 'telegraf',
    initial: noSeriesFields,
    read({ data }, context) {
      const source = payloadText(data);
      const payload = parseJson(source);
      restoreTimes(metricsOf(payload), source);
      const list = new ReadingList(context);
      const read = (metric: unknown) => readMetric(metric, list, context.state as SeriesFields);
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

function tagsOf(tags: unknown): [string, string][] {
  if (!isObject(tags)) throw new Error(BAD_TAGS);
  const filled: [string, string][] = [];
  for (const key of Object.keys(tags)) {
    const value = tags[key];
    if (typeof value === 'object') throw new Error(BAD_TAGS);
    // Line protocol has no empty tags, and a series has the same name in both formats.
    if (value !== '') filled.push([key, String(value)]);
  }
  return filled;
}
