import { show } from '../errors/nats-error.js';
import type { Reading } from '../operators/reading.js';
import type { TimeUnit } from '../operators/windows/window-options.js';
import { checkTimeUnit, deviceTime } from './device-time.js';
import type { Format } from './format.js';
import { payloadText } from './json-payload.js';
import { MAX_ENTRIES } from './limits.js';
import { fieldValue, PointScanner, type Point } from './line-protocol.js';
import { checkQualityField, splitQuality } from './metric-quality.js';
import { ReadingList } from './reading-list.js';
import { endMissingFields, noSeriesFields, type SeriesFields } from './series-fields.js';
import { seriesName } from './series-name.js';

/** Options of `influx`. */
export interface InfluxOptions {
  /** The precision of the timestamps. Default `'ns'`. */
  timeUnit?: TimeUnit;
  /**
   * The field that holds the quality of a metric's other fields, and gives no reading itself. They are bad if it is
   * `false`, `0`, or text that begins with `Bad` or `Uncertain`. The `Quality` of Telegraf's OPC UA inputs always counts.
   */
  good?: string;
}

/**
 * InfluxDB's line protocol, with any number of lines in a message. Each field is a reading, tagged
 * `measurement.tagValues.field`, with the values of the line's tags in the order of their keys.
 */
export function influx(options: InfluxOptions = {}): Format {
  const { timeUnit = 'ns', good } = options;
  checkTimeUnit(timeUnit);
  checkQualityField(good);
  return {
    name: 'influx',
    initial: noSeriesFields,
    read({ data }, context) {
      const scanner = new PointScanner(payloadText(data));
      const list = new ReadingList(context);
      for (let count = 1; scanner.hasNext(); count++) {
        if (count > MAX_ENTRIES) {
          list.overflow();
          break;
        }
        try {
          readPoint(scanner.next(), timeUnit, good, list, context.state as SeriesFields);
        } catch (error) {
          list.report(`point ${count}`, error);
        }
      }
      return list.readings;
    },
  };
}

function readPoint(
  point: Point,
  timeUnit: TimeUnit,
  quality: string | undefined,
  list: ReadingList,
  state: SeriesFields,
): void {
  const series = seriesName(point.measurement, point.tags);
  const time = deviceTime(point.timestamp, timeUnit, list.received);
  const fields: [field: string, value: Reading['value']][] = [];
  list.each('field', point.fields, ([field, written]) => {
    try {
      fields.push([field, fieldValue(written)]);
    } catch (error) {
      list.report(`the field ${show(field)} of ${show(point.measurement)}`, error);
      // A quality that cannot be read vouches for nothing.
      if (field === quality) fields.push([field, null]);
    }
  });
  const { good, others } = splitQuality(fields, quality);
  list.each('field', others, ([field, value]) => list.add(`${series}.${field}`, time, value, good));
  if (good !== undefined) endMissingFields(state, { series, time, good, others }, list);
}
