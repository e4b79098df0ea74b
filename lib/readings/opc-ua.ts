import { checkOption } from '../errors/checks.js';
import type { Format } from './format.js';
import { isObject, parseJson, payloadText, type JsonObject } from './json-payload.js';
import { nameOf } from './json-values.js';
import { FieldReader, isWrapper, knownTime, type Surroundings } from './opc-ua-fields.js';
import { GOOD, headerSeverityOf, UNCERTAIN } from './opc-ua-status.js';
import { ReadingList } from './reading-list.js';

// A NetworkMessage holds DataSetMessages in `Messages`, and each of those holds its fields in `Payload`. A publisher
// may leave out either header, and send one DataSetMessage in place of a list (Part 14, 7.2.3).
//
// Azure's OPC Publisher also has a layout of its own, Samples, with one `{ NodeId, Value }` for each change.

/** Options of `opcUa`. */
export interface OpcUaOptions {
  /** Takes a value whose status is Uncertain as good. Default false. */
  acceptUncertain?: boolean;
}

const DATA_TYPES = ['ua-data', 'ua-keyframe', 'ua-deltaframe', 'ua-event'];
/** These hold only what has happened, so they confirm no older value. */
const CHANGE_TYPES: unknown[] = ['ua-deltaframe', 'ua-event'];
const HEADER_KEYS = ['Payload', 'DataSetWriterId', 'DataSetWriterName', 'MetaDataVersion', 'MinorVersion'];

/**
 * OPC UA PubSub in JSON, of versions 1.04 and 1.05. Each field is a reading, tagged `PublisherId.DataSetWriterId.field`,
 * at its `SourceTimestamp`, or else the message's `Timestamp`. It is bad if its status, or the message's, is Bad or
 * Uncertain. A key frame confirms a field that is stamped over a minute earlier, which then has the message's time.
 * Metadata, status and keep-alive messages give no readings. The Samples of Azure's OPC Publisher are tagged
 * `EndpointUrl.NodeId`.
 */
export function opcUa(options: OpcUaOptions = {}): Format {
  const { acceptUncertain = false } = options;
  checkOption(typeof acceptUncertain === 'boolean', 'acceptUncertain', 'true or false', acceptUncertain);
  const fieldReader = new FieldReader(acceptUncertain ? UNCERTAIN : GOOD);

  function readMessage(message: unknown, subject: string, list: ReadingList): void {
    if (isObject(message) && holdsNoData(message)) return;
    if (
      !isObject(message) ||
      !('Messages' in message || hasHeader(message) || isSample(message) || hasWrappedField(message))
    ) {
      throw new Error('it is no OPC UA PubSub message, which has "Messages" or "Payload"');
    }
    if (!('Messages' in message)) return readDataSet(message, {}, subject, list);
    const dataSets: unknown[] = Array.isArray(message.Messages) ? message.Messages : [message.Messages];
    list.each('DataSetMessage', dataSets, (dataSet) => readDataSet(dataSet, message, subject, list));
  }

  function readDataSet(dataSet: unknown, network: JsonObject, subject: string, list: ReadingList): void {
    if (!isObject(dataSet)) throw new Error('it is no object');
    if (holdsNoData(dataSet)) return;
    if (isSample(dataSet)) return readSample(dataSet, subject, list);
    const header = hasHeader(dataSet) ? dataSet : { Payload: dataSet };
    // A keep-alive of 1.04 says so only by having no payload.
    const payload = header.Payload ?? {};
    if (!isObject(payload)) throw new Error('its "Payload" is no object');

    const publisher = nameOf(network.PublisherId) ?? nameOf(header.PublisherId) ?? subject;
    const writer = nameOf(header.DataSetWriterId) ?? nameOf(header.DataSetWriterName);
    const time = knownTime(header.Timestamp) ?? knownTime(network.Timestamp);
    const confirms = !CHANGE_TYPES.includes(header.MessageType) && !CHANGE_TYPES.includes(network.MessageType);
    const around = surroundings(time, confirms, header.Status, list);
    fieldReader.readMembers(writer ? `${publisher}.${writer}` : publisher, payload, around, list);
  }

  /** Node ids are unique only within a server, and display names not at all. */
  function readSample(sample: JsonObject, subject: string, list: ReadingList): void {
    const server = nameOf(sample.EndpointUrl)?.replace(/\/$/, '') ?? nameOf(sample.ApplicationUri) ?? subject;
    const around = surroundings(knownTime(sample.Timestamp), true, sample.Status, list);
    // In the flat form, the stamp and the status stand beside a plain value.
    const { Value, SourceTimestamp, StatusCode } = sample;
    fieldReader.read(`${server}.${sample.NodeId as string}`, { Value, SourceTimestamp, StatusCode }, around, list);
  }

  function surroundings(time: unknown, confirms: boolean, status: unknown, list: ReadingList): Surroundings {
    let confirmedAt: number | undefined;
    try {
      if (confirms && time !== undefined && time !== null) confirmedAt = fieldReader.timeOf(time, list);
    } catch {
      // Fields with stamps of their own can still be read. Each of the others reports the fault.
    }
    return { time, confirmedAt, severity: headerSeverityOf(status), depth: 0 };
  }

  return {
    name: 'opcUa',
    read({ subject, data }, context) {
      const payload = parseJson(payloadText(data));
      const list = new ReadingList(context);
      if (Array.isArray(payload)) list.each('message', payload, (message) => readMessage(message, subject, list));
      else readMessage(payload, subject, list);
      return list.readings;
    },
  };
}

function holdsNoData({ MessageType: type }: JsonObject): boolean {
  return typeof type === 'string' && type.startsWith('ua-') && !DATA_TYPES.includes(type);
}

function isSample(message: JsonObject): boolean {
  const hasValue = 'Value' in message || 'EndpointUrl' in message;
  return typeof message.NodeId === 'string' && hasValue && !('Payload' in message);
}

function hasHeader(dataSet: JsonObject): boolean {
  return HEADER_KEYS.some((key) => key in dataSet) || ('SequenceNumber' in dataSet && 'Timestamp' in dataSet);
}

/** With no header at all, only this tells OPC UA from any other JSON. */
function hasWrappedField(payload: JsonObject): boolean {
  return Object.values(payload).some((field) => isObject(field) && Object.keys(field).length > 0 && isWrapper(field));
}
