// The parts of Sparkplug B's schema (chapter 6.4.1) that we read and write, as keys on the wire.
import { DELIMITED, FIXED_32, FIXED_64, VARINT } from './wire.js';

export const PAYLOAD_TIMESTAMP = 1 * 8 + VARINT;
export const PAYLOAD_METRIC = 2 * 8 + DELIMITED;
export const PAYLOAD_SEQ = 3 * 8 + VARINT;
export const PAYLOAD_UUID = 4 * 8 + DELIMITED;
export const PAYLOAD_BODY = 5 * 8 + DELIMITED;

export const METRIC_NAME = 1 * 8 + DELIMITED;
export const METRIC_ALIAS = 2 * 8 + VARINT;
export const METRIC_TIMESTAMP = 3 * 8 + VARINT;
export const METRIC_DATATYPE = 4 * 8 + VARINT;
export const METRIC_IS_HISTORICAL = 5 * 8 + VARINT;
export const METRIC_IS_NULL = 7 * 8 + VARINT;
export const METRIC_PROPERTIES = 9 * 8 + DELIMITED;
export const METRIC_INT = 10 * 8 + VARINT;
export const METRIC_LONG = 11 * 8 + VARINT;
export const METRIC_FLOAT = 12 * 8 + FIXED_32;
export const METRIC_DOUBLE = 13 * 8 + FIXED_64;
export const METRIC_BOOLEAN = 14 * 8 + VARINT;
export const METRIC_STRING = 15 * 8 + DELIMITED;
export const METRIC_BYTES = 16 * 8 + DELIMITED;
export const METRIC_DATASET = 17 * 8 + DELIMITED;
export const METRIC_TEMPLATE = 18 * 8 + DELIMITED;

export const TEMPLATE_METRIC = 2 * 8 + DELIMITED;
export const TEMPLATE_IS_DEFINITION = 5 * 8 + VARINT;

export const PROPERTY_KEY = 1 * 8 + DELIMITED;
export const PROPERTY_VALUE = 2 * 8 + DELIMITED;
export const PROPERTY_INT = 3 * 8 + VARINT;
export const PROPERTY_LONG = 4 * 8 + VARINT;

// Datatypes (chapter 6.4.16).
export const INT8 = 1;
export const INT16 = 2;
export const INT32 = 3;
export const INT64 = 4;
export const UINT8 = 5;
export const UINT16 = 6;
export const UINT32 = 7;
export const UINT64 = 8;
export const FLOAT = 9;
export const DOUBLE = 10;
export const BOOLEAN = 11;
export const STRING = 12;
export const DATE_TIME = 13;
export const TEXT = 14;
export const UUID = 15;
export const TEMPLATE = 19;
