import { show } from '../errors/nats-error.js';
import { deviceTime } from './device-time.js';
import type { Format } from './format.js';
import { isObject, parseJson, payloadText, type JsonObject } from './json-payload.js';
import { readingValue } from './json-values.js';
import { JoinedNames } from './names.js';
import { ReadingList } from './reading-list.js';

/** The version of RFC 8428. A reader must not use a pack of a later one. */
const VERSION = 10;
/** Seconds below this count from now, and not from the epoch. */
const FIRST_ABSOLUTE_TIME = 2 ** 28;
/** Each holds from its record on, until another record replaces it. */
const BASE_FIELDS = new Set(['bn', 'bt', 'bv', 'bs', 'bu', 'bver']);
const VALUE_FIELDS = ['v', 'vb', 'vs', 'vd'];

/**
 * SenML packs in JSON (RFC 8428). The tag is `bn` + `n`, and the time is `bt` + `t`, which counts from `received` if it
 * is below 2^28 seconds. A record with a sum and no value gives the sum.
 */
export function senml(): Format {
  const tags = new JoinedNames('');
  return {
    name: 'senml',
    read({ data }, context) {
      const pack = parseJson(payloadText(data));
      if (!Array.isArray(pack)) throw new Error('it is no SenML pack, which is a list of records');
      const later = pack.find((record) => isObject(record) && typeof record.bver === 'number' && record.bver > VERSION);
      if (later) throw new Error(`its SenML version is ${later.bver}, and only those up to ${VERSION} are known`);

      const list = new ReadingList(context);
      const base: JsonObject = {};
      list.each('record', pack, (record: unknown) => {
        if (!isObject(record)) throw new Error('it is no object');
        if (takeBase(record, base)) readRecord(record, base, tags, list);
      });
      return list.readings;
    },
  };
}

/** Copies a record's base fields to `base`. Returns false if it has only those. Throws for a field that is required. */
function takeBase(record: JsonObject, base: JsonObject): boolean {
  const keys = Object.keys(record);
  let baseFields = 0;
  let required: string | undefined;
  for (const key of keys) {
    if (BASE_FIELDS.has(key)) {
      base[key] = record[key];
      baseFields++;
    } else if (key[key.length - 1] === '_') required ??= key;
  }
  if (required) throw new Error(`its field ${show(required)} must be understood, and is not known`);
  return baseFields === 0 || baseFields < keys.length;
}

function readRecord(record: JsonObject, base: JsonObject, tags: JoinedNames, list: ReadingList): void {
  const baseName = base.bn ?? '';
  const name = record.n ?? '';
  if (typeof baseName !== 'string' || typeof name !== 'string' || !(baseName || name)) {
    throw new Error('it has no name in "bn" and "n"');
  }
  const seconds = sum(base.bt ?? 0, record.t ?? 0);
  if (seconds === null) throw new Error('its time is out of range');
  const time = deviceTime(seconds, 's', list.received);
  const at = seconds < FIRST_ABSOLUTE_TIME ? list.received + time : time;
  const tag = tags.of(baseName, name);
  const field = VALUE_FIELDS.find((key) => key in record);
  // Base64, which may look like a number.
  if (field === 'vd') list.add(tag, at, typeof record.vd === 'string' ? record.vd : null);
  else list.addSent(tag, at, field === 'vb' || field === 'vs' ? record[field] : numberIn(record, base));
}

/** A `v` to which nothing is added stays as it was sent. */
function numberIn(record: JsonObject, base: JsonObject): unknown {
  if ('v' in record) {
    const value = sum(base.bv, record.v);
    return base.bv === undefined ? record.v : value;
  }
  if ('s' in record) return sum(base.bs, record.s);
  if ('bv' in base) return sum(base.bv, 0);
  throw new Error('it has no value');
}

/** `null` if a part is `null` or not finite. Throws if it is anything else but a number. */
function sum(base: unknown, own: unknown): number | null {
  const first = base === undefined ? 0 : numberOf(base);
  const second = numberOf(own);
  return first === null || second === null || !Number.isFinite(first + second) ? null : first + second;
}

function numberOf(sent: unknown): number | null {
  const value = readingValue(sent);
  if (typeof value === 'number' || value === null) return value;
  throw new Error(`it has ${show(sent)} in place of a number`);
}
