import type { TimeUnit } from '../../operators/index.js';
import { TimeZone } from '../../operators/time-zone.js';
import { asSpelled, parsePayload } from '../../readings/bare-payload.js';
import { deviceTime } from '../../readings/device-time.js';
import type { Format, Reading } from '../../readings/index.js';
import { payloadText } from '../../readings/json-payload.js';
import { sentValue } from '../../readings/json-values.js';
import type { Options } from '../arguments.js';
import { missingTest } from '../missing-values.js';
import type { Notes } from '../notes.js';
import { codeOf, isGoodInOpcDa, isGoodInOpcUa, isListed, qualityOfWord } from '../quality.js';
import { anyOf } from '../tag-pattern.js';

/** A test of whether text is a reading: the tag has states, or the text stands for no value. */
export function textTest({ states, missing }: Options): (tag: string, text: string) => boolean {
  const hasStates = anyOf(states);
  const isMissing = missingTest(missing);
  return (tag, text) => hasStates(tag) || isMissing(tag, text);
}

function hasFields(data: unknown): data is Record<string, unknown> {
  return typeof data === 'object' && data !== null;
}

/** The field of that name, or else the one that the name's dots lead to. */
function fieldOf(data: unknown, name: string): unknown {
  const member = (parent: unknown, key: string) =>
    hasFields(parent) && Object.hasOwn(parent, key) ? parent[key] : undefined;
  const whole = member(data, name);
  return whole === undefined ? name.split('.').reduce(member, data) : whole;
}

/** The tag that `--tag` finds in a payload. Throws if it finds none. */
export function tagOf(payload: unknown, fields: string[]): string {
  const parts = fields.map((field) => {
    const part = fieldOf(payload, field);
    if ((typeof part === 'string' && part) || typeof part === 'number') return part;
    throw new Error(`--tag finds no name under "${field}"`);
  });
  return parts.join('.');
}

/** What the field of `--good` says. A payload without it says nothing against its value. */
export function isGoodPayload(payload: unknown, good: Options['good']): boolean {
  if (fieldOf(payload, 'success') === false) return false;
  const flag = good && fieldOf(payload, good.field);
  if (flag === undefined) return true;
  const text = String(flag);
  if (good!.values) return isListed(text, good!.values);
  const code = codeOf(text);
  if (code === undefined) return !!qualityOfWord(text);
  return code === 1 || (isGoodInOpcDa(code) && isGoodInOpcUa(code));
}

/** The zone of times that name none. */
export const zoneOfTimes = ({ utc, zone }: Options) => (utc ? 'UTC' : zone);

/**
 * The format without `--format`: each message is one reading, and its subject is the tag. A time or a value that cannot
 * be read is NaN, so that the windows count the reading as rejected.
 */
export function plainFormat(options: Options, notes: Notes): Format {
  const takesText = textTest(options);
  const zoneName = zoneOfTimes(options);
  const zone = zoneName === undefined ? undefined : new TimeZone(zoneName);

  function timeOf(payload: unknown, subject: string, received: number): number {
    if (!hasFields(payload)) return received;
    const stamp = fieldOf(payload, options.time ?? 'timestamp');
    if (stamp === undefined && !options.time) {
      notes.once('arrival', `${subject} has no "timestamp", so arrival counts as its time. --time names the field.`);
      return received;
    }
    try {
      return deviceTime(stamp, options.timeUnit as TimeUnit | undefined, stamp == null ? NaN : received, zone);
    } catch {
      return NaN;
    }
  }

  /** A plain payload has one value, so text that no flag expects is a mistake to report. */
  function valueOf(payload: unknown, tag: string): Pick<Reading, 'value' | 'text'> {
    const sent = hasFields(payload) ? fieldOf(payload, options.value ?? 'value') : payload;
    if (sent === undefined || hasFields(sent)) return { value: NaN };
    const found = sentValue(sent);
    return typeof found.value === 'string' && !takesText(tag, found.value) ? { value: NaN } : found;
  }

  return {
    name: 'plain',
    read({ subject, data }, { received }) {
      const source = payloadText(data);
      const payload = asSpelled(
        parsePayload(source, (text) => takesText(subject, text)),
        source,
      );
      const tag = options.tag ? tagOf(payload, options.tag) : subject;
      const { value, text } = valueOf(payload, tag);
      const good = (value !== null || text !== undefined) && isGoodPayload(payload, options.good);
      return [{ tag, time: timeOf(payload, subject, received), value, text, good, received }];
    },
  };
}
