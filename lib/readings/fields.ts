import { checkOption } from '../errors/checks.js';
import { show } from '../errors/nats-error.js';
import type { Reading } from '../operators/reading.js';
import { TimeZone } from '../operators/time-zone.js';
import type { TimeUnit } from '../operators/windows/window-options.js';
import { checkTimeUnit, deviceTime } from './device-time.js';
import type { Format } from './format.js';
import { isObject, mayBeRounded, parseJson, parseJsonExactly, payloadText } from './json-payload.js';
import { isGood, nameOf, readingValue, valueOfRead } from './json-values.js';
import { checkDepth } from './limits.js';
import { ReadingList } from './reading-list.js';

/** Finds something in a payload: a dotted path such as `ENERGY.Power` or `sensors.0.id`, or a function. */
export type FieldSelector<Payload = unknown> = string | ((payload: Payload, subject: string) => unknown);

/** Options of `fields`. `Payload` is taken on trust. */
export interface FieldsOptions<Payload = unknown> {
  /** Default: the subject. */
  tag?: FieldSelector<Payload>;
  /** A count since the epoch, or ISO 8601 text. Default `'timestamp'`. Where it finds none, the time is `received`. */
  time?: FieldSelector<Payload>;
  /** Makes each message one reading. Default: the field `value`, or without it a reading for each number and switch. */
  value?: FieldSelector<Payload>;
  /** The message's readings are bad where this finds `false`, `0`, `null`, `"false"` or `"bad"`. Default: none is. */
  good?: FieldSelector<Payload>;
  /** The zone of times that name none, such as `'Europe/Berlin'`. Without it, they go to `onError`. */
  timeZone?: string;
  /** The unit of a count. Default: by its size. */
  timeUnit?: TimeUnit;
}

type Select = (payload: unknown, subject: string) => unknown;

/** As `printf` and Python's `str` write them. */
const BARE_NON_FINITE = /^[+-]?(nan|inf)$/i;

/**
 * Any JSON, or a bare number. With the option `value`, or a field of that name, a message is one reading. Otherwise
 * each number, boolean, `"ON"`, `"OFF"` and `null` in it is one, tagged `tag.path`, the time and `good` aside.
 * Throws `BAD_OPTION` for a time zone that is not known.
 *
 * @example
 * nats.observe('tele.*.SENSOR').pipe(readings(fields({ time: 'Time', timeZone: 'Europe/Berlin' })));
 */
export function fields<Payload = unknown>(options: FieldsOptions<Payload> = {}): Format {
  const { time: timeField = 'timestamp', timeUnit, timeZone } = options;
  const selectTag = selector('tag', options.tag);
  const selectTime = selector('time', timeField)!;
  const selectValue = selector('value', options.value);
  const selectGood = selector('good', options.good);
  const zone = timeZone === undefined ? undefined : new TimeZone(timeZone);
  checkTimeUnit(timeUnit);

  return {
    name: 'fields',
    read({ subject, data }, context) {
      const source = payloadText(data);
      const payload = parsePayload(source);
      const tag = selectTag ? nameOf(selectTag(payload, subject)) : subject;
      if (!tag) throw new Error(`the option tag, ${show(options.tag)}, finds no name in it`);
      let sentTime = selectTime(payload, subject);
      if (mayBeRounded(sentTime)) {
        // A function may have calculated the time, and then cannot work on text.
        const exact = selectTime(parseJsonExactly(source), subject);
        if (Number(exact) === sentTime) sentTime = exact;
      }
      const time = deviceTime(sentTime, timeUnit, context.received, zone);
      const good = isGood(selectGood?.(payload, subject));
      const list = new ReadingList(context);

      const addMembers = (parent: object, prefix: string, depth: number) => {
        checkDepth(depth);
        list.eachMember(parent, (key, member) => {
          const path = prefix + key;
          if (path === timeField || path === options.good) return;
          if (typeof member === 'object' && member !== null) return addMembers(member, `${path}.`, depth + 1);
          const value = withSwitches(readingValue(member));
          if (typeof value !== 'string') list.add(`${tag}.${path}`, time, value, good);
        });
      };
      const addOne = (value: unknown) => list.add(tag, time, withSwitches(valueOfRead(value, good)), good);

      if (selectValue) addOne(selectValue(payload, subject));
      else if (typeof payload !== 'object' || payload === null) addOne(payload);
      else if (isObject(payload) && Object.hasOwn(payload, 'value')) addOne(payload.value);
      else addMembers(payload, '', 1);
      return list.readings;
    },
  };
}

/** JSON, or one of the bare values that are not: `+5`, `.5`, `007`, `nan` or `ON`. */
function parsePayload(source: string): unknown {
  try {
    return parseJson(source);
  } catch (error) {
    const bare = source.trim();
    const value = BARE_NON_FINITE.test(bare) ? null : withSwitches(readingValue(bare));
    if (typeof value === 'string') throw error;
    return value;
  }
}

function withSwitches(value: Reading['value']): Reading['value'] {
  return value === 'ON' || value === 'OFF' ? value === 'ON' : value;
}

function selector<Payload>(name: string, field: FieldSelector<Payload> | undefined): Select | undefined {
  if (field === undefined || typeof field === 'function') return field as Select | undefined;
  checkOption(typeof field === 'string' && field, name, 'a dotted path or a function', field);
  const keys = field.split('.');
  return (payload) => {
    const found = keys.reduce(memberOf, payload);
    // A key may hold dots itself.
    return found === undefined ? memberOf(payload, field) : found;
  };
}

function memberOf(parent: unknown, key: string): unknown {
  const found = typeof parent === 'object' && parent !== null && Object.hasOwn(parent, key);
  return found ? (parent as Record<string, unknown>)[key] : undefined;
}
