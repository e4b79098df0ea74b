import type { Reading } from '../../operators/reading.js';
import { fromUtf8 } from '../../protocol/utf8.js';
import { nameIn } from './payload.js';
import * as schema from './schema.js';
import { FieldCursor, TWO_TO_32, type Part } from './wire.js';

const GOOD_QUALITY = 192;
const SIGN_BIT = 2 ** 31;

export interface Metric {
  name: string | undefined;
  /** It has 64 bits, so one that is too large for a number is in decimal. */
  alias: number | string | undefined;
  timestamp: number | undefined;
  /** 0 if it is not given. */
  datatype: number;
  isHistorical: boolean;
  isNull: boolean;
  /** False if it has a Quality property other than 192. */
  good: boolean;
  /** The key of the field that holds its value, or 0. */
  field: number;
  /** Of an integer, these are the lower 32 bits. `valueOf` makes the number. */
  value: Reading['value'];
  /** The upper 32 bits of an integer. */
  high: number;
  template: { isDefinition: boolean; metrics: Part[] } | undefined;
}

export function decodeMetric(part: Part): Metric {
  const metric: Metric = {
    name: undefined,
    alias: undefined,
    timestamp: undefined,
    datatype: 0,
    isHistorical: false,
    isNull: false,
    good: true,
    field: 0,
    value: null,
    high: 0,
    template: undefined,
  };
  const cursor = new FieldCursor(part);
  for (let key = cursor.nextKey(); key !== 0; key = cursor.nextKey()) {
    if (key === schema.METRIC_NAME) metric.name = nameIn(cursor.part());
    else if (key === schema.METRIC_ALIAS) metric.alias = exactInteger(cursor.varint(), cursor.high);
    else if (key === schema.METRIC_TIMESTAMP) metric.timestamp = cursor.uint64();
    else if (key === schema.METRIC_DATATYPE) metric.datatype = cursor.varint();
    else if (key === schema.METRIC_IS_HISTORICAL) metric.isHistorical = cursor.bool();
    else if (key === schema.METRIC_IS_NULL) metric.isNull = cursor.bool();
    else if (key === schema.METRIC_PROPERTIES) metric.good = hasGoodQuality(cursor.part());
    else if (key === schema.METRIC_TEMPLATE) metric.template = decodeTemplate(cursor.part());
    else decodeValue(key, cursor, metric);
  }
  return metric;
}

function decodeValue(key: number, cursor: FieldCursor, metric: Metric): void {
  if (key === schema.METRIC_INT || key === schema.METRIC_LONG) metric.value = cursor.varint();
  else if (key === schema.METRIC_FLOAT) metric.value = cursor.float();
  else if (key === schema.METRIC_DOUBLE) metric.value = cursor.double();
  else if (key === schema.METRIC_BOOLEAN) metric.value = cursor.bool();
  else if (key === schema.METRIC_STRING) metric.value = textIn(cursor.part());
  else if (key === schema.METRIC_BYTES || key === schema.METRIC_DATASET) cursor.skip(key);
  else return cursor.skip(key);
  metric.field = key;
  metric.high = key === schema.METRIC_LONG ? cursor.high : 0;
}

/** Whether it holds bytes, an array or a DataSet. */
export function isOpaque({ field }: Metric): boolean {
  return field === schema.METRIC_BYTES || field === schema.METRIC_DATASET;
}

/** Signed integers travel in unsigned fields, so only the datatype tells -5 from 4,294,967,291. */
export function mayBeNegative({ field, value, high, isNull }: Metric): boolean {
  if (isNull) return false;
  return field === schema.METRIC_INT ? (value as number) >= SIGN_BIT : high >= SIGN_BIT;
}

export function valueOf({ field, value, high, isNull }: Metric, datatype: number): Reading['value'] {
  if (isNull) return null;
  if (typeof value !== 'number') return value;
  if (field !== schema.METRIC_INT && field !== schema.METRIC_LONG) return Number.isFinite(value) ? value : null;
  if (datatype === schema.INT8) return (value << 24) >> 24;
  if (datatype === schema.INT16) return (value << 16) >> 16;
  if (datatype === schema.INT32) return value | 0;
  return (datatype === schema.INT64 ? high | 0 : high) * TWO_TO_32 + value;
}

/** A number, or decimal text where that would be rounded. */
export function exactInteger(low: number, high: number): number | string {
  if (high === 0) return low;
  const number = high * TWO_TO_32 + low;
  return Number.isSafeInteger(number) ? number : String(BigInt(high) * BigInt(TWO_TO_32) + BigInt(low));
}

function textIn({ bytes, start, end }: Part): string {
  return fromUtf8(bytes, start, end);
}

function decodeTemplate(part: Part): Metric['template'] {
  const template = { isDefinition: false, metrics: [] as Part[] };
  const cursor = new FieldCursor(part);
  for (let key = cursor.nextKey(); key !== 0; key = cursor.nextKey()) {
    if (key === schema.TEMPLATE_METRIC) template.metrics.push(cursor.part());
    else if (key === schema.TEMPLATE_IS_DEFINITION) template.isDefinition = cursor.bool();
    else cursor.skip(key);
  }
  return template;
}

function hasGoodQuality(propertySet: Part): boolean {
  const names: string[] = [];
  const values: Part[] = [];
  const cursor = new FieldCursor(propertySet);
  for (let key = cursor.nextKey(); key !== 0; key = cursor.nextKey()) {
    if (key === schema.PROPERTY_KEY) names.push(nameIn(cursor.part()).toLowerCase());
    else if (key === schema.PROPERTY_VALUE) values.push(cursor.part());
    else cursor.skip(key);
  }
  const quality: Part | undefined = values[names.indexOf('quality')];
  return !quality || integerIn(quality) === GOOD_QUALITY;
}

function integerIn(property: Part): number | undefined {
  let integer: number | undefined;
  const cursor = new FieldCursor(property);
  for (let key = cursor.nextKey(); key !== 0; key = cursor.nextKey()) {
    if (key === schema.PROPERTY_INT || key === schema.PROPERTY_LONG) integer = cursor.uint64();
    else cursor.skip(key);
  }
  return integer;
}
