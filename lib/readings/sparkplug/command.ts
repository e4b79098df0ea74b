// The payloads of NCMD and DCMD. This is the only file that loads the protobuf library.
import { BinaryWriter } from '@bufbuild/protobuf/wire';
import { NatsError, show } from '../../errors/nats-error.js';
import * as schema from './schema.js';
import type { KnownMetric } from './state.js';

export type MetricValue = number | boolean | string;

/** What a command needs to know of its metric. */
export type Target = Pick<KnownMetric, 'datatype' | 'alias' | 'isLong'>;

interface Datatype {
  /** Ends the sentence "The value must be ...". */
  readonly expected: string;
  /** The key of the field that carries it. */
  readonly field: number;
  holds(value: unknown): boolean;
}

const LONE_SURROGATE = /\p{Cs}/u;

function integers(name: string, field: number, least: number, most: number): Datatype {
  const holds = (value: unknown) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
  return { expected: `a whole number from ${least} to ${most} (${name})`, field, holds };
}

function datatypeOf({ datatype, isLong }: Target): Datatype | undefined {
  const { METRIC_INT: int, METRIC_LONG: long } = schema;
  switch (datatype) {
    case schema.INT8:
      return integers('Int8', int, -(2 ** 7), 2 ** 7 - 1);
    case schema.INT16:
      return integers('Int16', int, -(2 ** 15), 2 ** 15 - 1);
    case schema.INT32:
      return integers('Int32', int, -(2 ** 31), 2 ** 31 - 1);
    case schema.INT64:
      return integers('Int64', long, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
    case schema.UINT8:
      return integers('UInt8', int, 0, 2 ** 8 - 1);
    case schema.UINT16:
      return integers('UInt16', int, 0, 2 ** 16 - 1);
    case schema.UINT32:
      return integers('UInt32', isLong ? long : int, 0, 2 ** 32 - 1);
    case schema.UINT64:
      return integers('UInt64', long, 0, Number.MAX_SAFE_INTEGER);
    case schema.DATE_TIME:
      return integers('DateTime', long, 0, Number.MAX_SAFE_INTEGER);
    case schema.FLOAT:
      return { expected: 'a number within the range of a Float', field: schema.METRIC_FLOAT, holds: isFloat };
    case schema.DOUBLE:
      return { expected: 'a finite number (Double)', field: schema.METRIC_DOUBLE, holds: Number.isFinite };
    case schema.BOOLEAN:
      return { expected: 'true or false', field: schema.METRIC_BOOLEAN, holds: (value) => typeof value === 'boolean' };
    case schema.STRING:
    case schema.TEXT:
    case schema.UUID:
      return { expected: 'text', field: schema.METRIC_STRING, holds: isText };
    default:
      return undefined;
  }
}

function isFloat(value: unknown): boolean {
  return typeof value === 'number' && Number.isFinite(Math.fround(value));
}

function isText(value: unknown): boolean {
  return typeof value === 'string' && !LONE_SURROGATE.test(value);
}

/** A command that sets one metric. Throws `ENCODE` for a value that its datatype cannot hold, or `UNSUPPORTED`. */
export function encodeCommand(name: string, target: Target, value: MetricValue): Uint8Array {
  const datatype = datatypeOf(target);
  if (!datatype) {
    throw new NatsError('UNSUPPORTED', `${show(name)} has the datatype ${target.datatype}, which cannot be written.`);
  }
  if (!datatype.holds(value)) {
    throw new NatsError('ENCODE', `The value for ${show(name)} must be ${datatype.expected}, not ${show(value)}.`);
  }
  const now = Date.now();
  const writer = new BinaryWriter().uint32(schema.PAYLOAD_TIMESTAMP).uint64(now);
  writer.uint32(schema.PAYLOAD_METRIC).fork().uint32(schema.METRIC_NAME).string(name);
  if (target.alias !== undefined) writer.uint32(schema.METRIC_ALIAS).uint64(target.alias);
  writer.uint32(schema.METRIC_TIMESTAMP).uint64(now).uint32(schema.METRIC_DATATYPE).uint32(target.datatype);
  writeValue(writer.uint32(datatype.field), datatype.field, value);
  return writer.join().finish();
}

/** A negative integer goes as its two's complement in the whole width of its field, as Eclipse Tahu sends it. */
function writeValue(writer: BinaryWriter, field: number, value: MetricValue): void {
  if (typeof value === 'string') writer.string(value);
  else if (typeof value === 'boolean') writer.bool(value);
  else if (field === schema.METRIC_INT) writer.uint32(value >>> 0);
  else if (field === schema.METRIC_LONG) writer.int64(value);
  else if (field === schema.METRIC_FLOAT) writer.float(Math.fround(value));
  else writer.double(value);
}

/** A node's birth may give this metric no alias, so that any host can ask. */
export function encodeRebirth(): Uint8Array {
  return encodeCommand('Node Control/Rebirth', { datatype: schema.BOOLEAN }, true);
}
