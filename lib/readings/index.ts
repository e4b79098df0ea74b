export { deriveTags, type DeriveOptions } from '../operators/ordered/derive-tags.js';
export type { DeriveRule, DeriveRules } from '../operators/ordered/deriver.js';
export { mapTags } from '../operators/tags/map-tags.js';
export type { MapTagsOptions, TagEntry } from '../operators/tags/tag-list.js';
export type { Reading } from '../operators/reading.js';
export { bySubject } from './by-subject.js';
export type { FieldSelector } from './field-selector.js';
export { fields, type FieldsOptions } from './fields.js';
export type { Format, FormatContext, RawMessage } from './format.js';
export { influx, type InfluxOptions } from './influx.js';
export { kepware } from './kepware.js';
export { litmus } from './litmus.js';
export { opcUa, type OpcUaOptions } from './opc-ua.js';
export { readings, type ReadingsOptions } from './readings.js';
export { senml } from './senml.js';
export {
  sparkplugHost,
  type SparkplugHost,
  type SparkplugHostOptions,
  type SparkplugWriteOptions,
} from './sparkplug/host.js';
export { sparkplug, type SparkplugOptions } from './sparkplug/sparkplug.js';
export { telegraf, type TelegrafOptions } from './telegraf.js';
