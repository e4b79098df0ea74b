import { checkOption } from '../errors/checks.js';
import { show } from '../errors/nats-error.js';
import { TimeZone } from '../operators/time-zone.js';
import type { TimeUnit } from '../operators/windows/window-options.js';
import { asSpelled, parsePayload } from './bare-payload.js';
import { checkTimeUnit, deviceTime } from './device-time.js';
import { selector, type FieldSelector } from './field-selector.js';
import type { Format, FormatContext } from './format.js';
import { isObject, mayBeRounded, parseJsonExactly, payloadText } from './json-payload.js';
import { isGood, nameOf } from './json-values.js';
import { JoinedNames } from './names.js';
import { RecordListNotice } from './notice.js';
import { ReadingList } from './reading-list.js';
import { addMembers, addValue, isOtherText, type Origin } from './record-values.js';

/** Options of `fields`. `Payload` is taken on trust. With `each`, it is the type of a record. */
export interface FieldsOptions<Payload = unknown> {
  /** Default: the subject. */
  tag?: FieldSelector<Payload>;
  /** A count since the epoch, or ISO 8601 text. Default `'timestamp'`. Where it finds none, the time is `received`. */
  time?: FieldSelector<Payload>;
  /** Makes each message one reading. Default: the field `value`, or without it a reading for each number and switch. */
  value?: FieldSelector<Payload>;
  /** The message's readings are bad where this finds `false`, `0`, `null`, `"false"` or `"bad"`. Default: none is. */
  good?: FieldSelector<Payload>;
  /**
   * Finds a list of records, in each of which `tag`, `time`, `value` and `good` are then read. It is `''` if the payload
   * is that list. Where a record has no time, the payload's counts.
   */
  each?: FieldSelector;
  /** `true`, or a test of the tag. Such tags also give readings for text, in JSON or as a bare payload. Default false. */
  text?: boolean | ((tag: string, text: string) => boolean);
  /** The zone of times that name none, such as `'Europe/Berlin'`. Without it, they go to `onError`. */
  timeZone?: string;
  /** The unit of a count. Default: by its size. */
  timeUnit?: TimeUnit;
}

/** The paths of the lists of records that have been reported. A job's checkpoint may have no state at all. */
type FieldsState = { reportedLists?: string[] } | null | undefined;

const MAX_REPORTED_LISTS = 20;

/**
 * Any JSON, or a bare value. With the option `value`, or a field of that name, a message is one reading. Otherwise
 * each number, boolean, `"ON"`, `"OFF"` and `null` in it is one, tagged `tag.path`, the time and `good` aside.
 * Throws `BAD_OPTION` for a time zone that is not known.
 *
 * @example
 * nats.observe('tele.*.SENSOR').pipe(readings(fields({ time: 'Time', timeZone: 'Europe/Berlin' })));
 */
export function fields<Payload = unknown>(options: FieldsOptions<Payload> = {}): Format {
  const { time: timeField = 'timestamp', each, text = false, timeUnit, timeZone } = options;
  const selectTag = selector('tag', options.tag);
  const selectTime = selector('time', timeField)!;
  const selectValue = selector('value', options.value);
  const selectGood = selector('good', options.good);
  const selectRecords = each === '' ? (payload: unknown) => payload : selector('each', each);
  const zone = timeZone === undefined ? undefined : new TimeZone(timeZone);
  checkTimeUnit(timeUnit);
  checkOption(['boolean', 'function'].includes(typeof text), 'text', 'true, false or a test of the tag', text);
  const takesText = typeof text === 'function' ? text : () => text;
  const rules = {
    tags: new JoinedNames(),
    takesText,
    // The field that names the tag is a reading only where it is a number outside a list of records.
    isLeftOut: (path: string, member: unknown) =>
      path === timeField || path === options.good || (path === options.tag && (!!selectRecords || isOtherText(member))),
  };

  function tagOf(record: unknown, subject: string): string {
    const tag = selectTag ? nameOf(selectTag(record, subject)) : subject;
    if (!tag) throw new Error(`the option tag, ${show(options.tag)}, finds no name in it`);
    return tag;
  }

  /** `exactly` gives the same record with its long integers as text, so that nanoseconds keep every digit. */
  function sentTimeOf(record: unknown, subject: string, exactly: () => unknown): unknown {
    const sent = selectTime(record, subject);
    if (!mayBeRounded(sent)) return sent;
    // A function may have calculated the time, and then cannot work on text.
    const exact = selectTime(exactly(), subject);
    return Number(exact) === sent ? exact : sent;
  }

  /** Returns the path of a list of records that it has tagged by position, if there is one. */
  function readRecord(record: unknown, subject: string, sentTime: unknown, list: ReadingList, source = '') {
    const origin: Origin = {
      tag: tagOf(record, subject),
      time: deviceTime(sentTime, timeUnit, list.received, zone),
      good: isGood(selectGood?.(record, subject)),
    };
    if (selectValue) addValue(selectValue(record, subject), origin, list);
    else if (typeof record !== 'object' || record === null) addValue(asSpelled(record, source), origin, list);
    else if (isObject(record) && Object.hasOwn(record, 'value')) addValue(record.value, origin, list);
    else return addMembers(record, origin, rules, list);
    return undefined;
  }

  const format: Format<FieldsState> = {
    name: 'fields',
    initial: () => ({ reportedLists: [] }),
    read({ subject, data }, context) {
      const source = payloadText(data);
      const payload = parsePayload(source, (bare) => text !== false && takesText(tagOf(bare, subject), bare));
      const list = new ReadingList(context);
      let exactPayload: unknown;
      const exactly = () => (exactPayload ??= parseJsonExactly(source));
      if (!selectRecords) {
        const listPath = readRecord(payload, subject, sentTimeOf(payload, subject, exactly), list, source);
        if (listPath !== undefined) reportList(listPath, context);
        return list.readings;
      }

      const records = selectRecords(payload, subject);
      if (!Array.isArray(records)) throw new Error(`the option each, ${show(each)}, finds no list in it`);
      let exactRecords: unknown[] | undefined;
      list.each('record', records, (record: unknown, index) => {
        if (typeof record !== 'object' || record === null) throw new Error(`it is ${show(record)}, and no record`);
        const exactRecord = () => (exactRecords ??= selectRecords(exactly(), subject) as unknown[])[index];
        const sentTime = sentTimeOf(record, subject, exactRecord) ?? sentTimeOf(payload, subject, exactly);
        readRecord(record, subject, sentTime, list);
      });
      return list.readings;
    },
  };
  return format;
}

function reportList(path: string, { state, report }: FormatContext<FieldsState>): void {
  const reported = state?.reportedLists;
  if (!reported || reported.length >= MAX_REPORTED_LISTS || reported.includes(path)) return;
  reported.push(path);
  report(new RecordListNotice(path));
}
