import { TimeZone } from '../operators/time-zone.js';
import { deviceTime } from './device-time.js';
import { isObject, type JsonObject } from './json-payload.js';
import { checkDepth } from './limits.js';
import { JoinedNames } from './names.js';
import { BAD, severityOf } from './opc-ua-status.js';
import type { ReadingList } from './reading-list.js';

// A field of a DataSet is a plain value, or has wrappers around it, which differ by version (Part 6, 5.4):
//
//   DataValue        { Value, Status, SourceTimestamp, ServerTimestamp }, and in 1.05 with UaType
//   Variant          { Type, Body } in 1.04, and { UaType, Value } in 1.05
//   ExtensionObject  { TypeId, Body } in 1.04, and UaTypeId among the structure's members in 1.05
//
// Wrappers nest, and no key says which one an object is, so they are known by their keys.

const WRAPPER_KEY = /^(Value|Body|(Ua)?(Type|TypeId|Encoding)|Dimensions|Status(Code)?|(Source|Server)Pico[sS]econds)$/;
/** The built-in type of a Variant that holds a StatusCode. */
const STATUS_CODE = 19;
/** The least DateTime stands for none. Platforms differ in what it is. */
const NO_TIME = /^(0001|1601)-01-01T00:00:00/;
/** A stamp that is older than its key frame by more than this tells of the last change, and not of a sample. */
const STEADY_AFTER = 60_000;

/** What a value takes from the message and the wrappers around it. */
export interface Surroundings {
  time: unknown;
  /** The time of a message that holds every field's present value, if this is one. */
  confirmedAt: number | undefined;
  severity: number;
  depth: number;
}

/** Turns the fields of DataSets into readings. Arrays and structures give one for each member. */
export class FieldReader {
  readonly #worstAccepted: number;
  readonly #tags = new JoinedNames();
  readonly #utc = new TimeZone('UTC');

  constructor(worstAccepted: number) {
    this.#worstAccepted = worstAccepted;
  }

  readMembers(prefix: string, members: object, around: Surroundings, list: ReadingList): void {
    const { time, confirmedAt, severity } = around;
    const inner = { time, confirmedAt, severity, depth: around.depth + 1 };
    checkDepth(inner.depth);
    list.eachMember(members, (key, member) => {
      if (key !== 'UaTypeId') this.read(this.#tags.of(prefix, key), member, inner, list);
    });
  }

  timeOf(sent: unknown, list: ReadingList): number {
    return deviceTime(sent, undefined, list.received, this.#utc);
  }

  read(tag: string, field: unknown, around: Surroundings, list: ReadingList): void {
    if (typeof field !== 'object' || field === null) return this.#add(tag, field, around, list);
    if (isObject(field)) {
      if (isWrapper(field)) return this.#unwrap(tag, field, around, list);
      if (hasOnly(field, 'Code', 'Symbol')) return this.#addStatus(tag, field, around, list);
      if (hasOnly(field, 'Text', 'Locale')) return this.#add(tag, field.Text, around, list);
    }
    this.readMembers(tag, field, around, list);
  }

  #unwrap(tag: string, wrapper: JsonObject, around: Surroundings, list: ReadingList): void {
    const inner = {
      time: knownTime(wrapper.SourceTimestamp) ?? around.time ?? knownTime(wrapper.ServerTimestamp),
      confirmedAt: around.confirmedAt,
      severity: Math.max(around.severity, severityOf(wrapper.Status ?? wrapper.StatusCode)),
      depth: around.depth + 1,
    };
    checkDepth(inner.depth);
    const content = wrapper.Value ?? wrapper.Body;
    if ((wrapper.UaType ?? wrapper.Type) === STATUS_CODE && !Array.isArray(content)) {
      this.#addStatus(tag, content, inner, list);
    } else this.read(tag, content, inner, list);
  }

  /** Where fields are Variants, a publisher sends a Bad status in place of the value (Part 14, 6.2.4.2). */
  #addStatus(tag: string, status: unknown, around: Surroundings, list: ReadingList): void {
    const code = (isObject(status) ? status.Code : status) ?? 0;
    const severity = severityOf(status);
    this.#add(tag, severity === BAD ? null : code, { ...around, severity: Math.max(around.severity, severity) }, list);
  }

  #add(tag: string, value: unknown, around: Surroundings, list: ReadingList): void {
    const { confirmedAt = -Infinity } = around;
    const stamp = this.timeOf(around.time, list);
    const time = confirmedAt - stamp > STEADY_AFTER ? confirmedAt : stamp;
    list.addSent(tag, time, value, around.severity <= this.#worstAccepted);
  }
}

export function isWrapper(field: JsonObject): boolean {
  if ('SourceTimestamp' in field || 'ServerTimestamp' in field || 'UaType' in field) return true;
  return Object.keys(field).every((key) => WRAPPER_KEY.test(key));
}

export function knownTime(time: unknown): unknown {
  return typeof time === 'string' && NO_TIME.test(time) ? undefined : time;
}

function hasOnly(field: JsonObject, ...keys: string[]): boolean {
  return Object.keys(field).every((key) => keys.includes(key));
}
