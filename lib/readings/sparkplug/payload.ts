import { partAt, readFields, wholeOf, type Part } from './wire.js';

// The parts of Sparkplug B's schema (chapter 6.4.1) that readings need. A metric is not decoded until it is asked for,
// so a damaged one does not cost the others.
//
// A field's key on the wire is its number times eight, plus its wire type: 0 for a varint, 1 for a double, 2 for
// bytes, text or a message, and 5 for a float.

const PAYLOAD_TIMESTAMP = 1 * 8;
const PAYLOAD_METRIC = 2 * 8 + 2;
const PAYLOAD_UUID = 4 * 8 + 2;

const METRIC_NAME = 1 * 8 + 2;
const METRIC_ALIAS = 2 * 8;
const METRIC_TIMESTAMP = 3 * 8;
const METRIC_DATATYPE = 4 * 8;
const METRIC_IS_NULL = 7 * 8;
const METRIC_PROPERTIES = 9 * 8 + 2;
const METRIC_INT = 10 * 8;
const METRIC_LONG = 11 * 8;
const METRIC_FLOAT = 12 * 8 + 5;
const METRIC_DOUBLE = 13 * 8 + 1;
const METRIC_BOOLEAN = 14 * 8;
const METRIC_STRING = 15 * 8 + 2;
const METRIC_BYTES = 16 * 8 + 2;
const METRIC_DATASET = 17 * 8 + 2;
const METRIC_TEMPLATE = 18 * 8 + 2;

const TEMPLATE_METRIC = 2 * 8 + 2;
const TEMPLATE_IS_DEFINITION = 5 * 8;

const PROPERTY_KEY = 1 * 8 + 2;
const PROPERTY_VALUE = 2 * 8 + 2;
const PROPERTY_INT = 3 * 8;
const PROPERTY_LONG = 4 * 8;

const GOOD_QUALITY = 192;
/** The uuid by which Eclipse Tahu marks a payload whose body is another, compressed. */
const COMPRESSED = 'SPBV1.0_COMPRESSED';

export interface Payload {
  timestamp: number | undefined;
  metrics: Part[];
}

export interface Metric {
  name?: string;
  /** It has 64 bits, so one that is too large for a number is in decimal. */
  alias?: number | string;
  timestamp?: number;
  /** 0 if it is not given. */
  datatype: number;
  isNull: boolean;
  /** False if it has a Quality property other than 192. */
  good: boolean;
  /** An integer is a bigint, and unsigned whatever its datatype. */
  value?: bigint | number | boolean | string;
  /** Whether it holds bytes, an array or a DataSet. */
  isOpaque: boolean;
  template?: { isDefinition: boolean; metrics: Part[] };
}

export function decodePayload(bytes: Uint8Array): Payload {
  const payload: Payload = { timestamp: undefined, metrics: [] };
  let uuid = '';
  try {
    readFields(wholeOf(bytes), (key, reader) => {
      if (key === PAYLOAD_TIMESTAMP) payload.timestamp = Number(reader.uint64());
      else if (key === PAYLOAD_METRIC) payload.metrics.push(partAt(reader));
      else if (key === PAYLOAD_UUID) uuid = reader.string();
    });
  } catch (cause) {
    throw new Error(`it is no Sparkplug B payload (${(cause as Error).message})`, { cause });
  }
  if (uuid === COMPRESSED) throw new Error('it is compressed, which is not supported: turn that off on the edge node');
  return payload;
}

export function decodeMetric(part: Part): Metric {
  const metric: Metric = { datatype: 0, isNull: false, good: true, isOpaque: false };
  readFields(part, (key, reader) => {
    if (key === METRIC_NAME) metric.name = reader.string();
    else if (key === METRIC_ALIAS) metric.alias = aliasOf(reader.uint64());
    else if (key === METRIC_TIMESTAMP) metric.timestamp = Number(reader.uint64());
    else if (key === METRIC_DATATYPE) metric.datatype = reader.uint32();
    else if (key === METRIC_IS_NULL) metric.isNull = reader.bool();
    else if (key === METRIC_PROPERTIES) metric.good = hasGoodQuality(partAt(reader));
    else if (key === METRIC_INT) metric.value = BigInt(reader.uint32());
    else if (key === METRIC_LONG) metric.value = BigInt(reader.uint64());
    else if (key === METRIC_FLOAT) metric.value = reader.float();
    else if (key === METRIC_DOUBLE) metric.value = reader.double();
    else if (key === METRIC_BOOLEAN) metric.value = reader.bool();
    else if (key === METRIC_STRING) metric.value = reader.string();
    else if (key === METRIC_TEMPLATE) metric.template = decodeTemplate(partAt(reader));
    else if (key === METRIC_BYTES || key === METRIC_DATASET) metric.isOpaque = true;
  });
  return metric;
}

function aliasOf(sent: bigint | string): number | string {
  const alias = Number(sent);
  return Number.isSafeInteger(alias) ? alias : String(sent);
}

function decodeTemplate(part: Part): Metric['template'] {
  const template = { isDefinition: false, metrics: [] as Part[] };
  readFields(part, (key, reader) => {
    if (key === TEMPLATE_METRIC) template.metrics.push(partAt(reader));
    else if (key === TEMPLATE_IS_DEFINITION) template.isDefinition = reader.bool();
  });
  return template;
}

function hasGoodQuality(propertySet: Part): boolean {
  const names: string[] = [];
  const values: Part[] = [];
  readFields(propertySet, (key, reader) => {
    if (key === PROPERTY_KEY) names.push(reader.string());
    else if (key === PROPERTY_VALUE) values.push(partAt(reader));
  });
  const property: Part | undefined = values[names.findIndex((name) => name.toLowerCase() === 'quality')];
  if (!property) return true;
  let quality: number | undefined;
  readFields(property, (key, reader) => {
    if (key === PROPERTY_INT || key === PROPERTY_LONG) quality = Number(reader.uint64());
  });
  return quality === GOOD_QUALITY;
}
