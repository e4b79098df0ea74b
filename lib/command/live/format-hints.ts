import { matchesSubject } from '../../protocol/subjects.js';
import type { RawMessage } from '../../readings/index.js';
import { parseJson } from '../../readings/json-payload.js';
import type { Options } from '../arguments.js';
import { listFlag } from '../flag-text.js';
import type { FormatName } from '../format-flag.js';
import type { Notes } from '../notes.js';

const MAX_SUBJECTS = 10_000;
const LINE_PROTOCOL = /^[^\s{["](?:\\.|[^\s\\])* (?:\\.|[^\s=\\])+=["\dtf+.-]/i;

const TITLES: Record<FormatName, string> = {
  litmus: 'a Litmus message',
  sparkplug: 'Sparkplug B',
  opcua: 'OPC UA PubSub',
  kepware: "Kepware's IoT Gateway",
  influx: 'the InfluxDB line protocol',
  telegraf: "Telegraf's JSON",
  senml: 'SenML',
  fields: 'JSON with several values',
};

const has = (data: unknown, ...keys: string[]) => keys.every((key) => key in Object(data));

function formatOfJson(payload: unknown): FormatName | undefined {
  const first = Object(Array.isArray(payload) ? payload[0] : payload);
  if (has(first, 'deviceName', 'tagName')) return 'litmus';
  if (has(first, 'name', 'fields') || has(first.metrics?.[0], 'name', 'fields')) return 'telegraf';
  if (has(first.values?.[0], 'id', 'v')) return 'kepware';
  if (has(first, 'Messages') || has(first, 'Payload')) return 'opcua';
  if (Array.isArray(payload) && (has(first, 'n') || has(first, 'bn'))) return 'senml';
  const isObject = typeof payload === 'object' && payload !== null;
  return isObject && !has(payload, 'value') && !has(payload, 'success') ? 'fields' : undefined;
}

/** The format that a message looks like. */
function formatShown({ subject, data }: RawMessage): FormatName | undefined {
  if (/^spBv1(\.|\/\/)0\./.test(subject)) return 'sparkplug';
  const text = new TextDecoder().decode(data);
  try {
    return formatOfJson(parseJson(text));
  } catch {
    return LINE_PROTOCOL.test(text.slice(0, 1000)) ? 'influx' : undefined;
  }
}

/** Returns a function that looks at the first message of each subject, and names the flag of a format that fits. */
export function formatHints(options: Options, notes: Notes): (message: RawMessage) => void {
  const seen = new Set<string>();

  function isReadWell(format: FormatName, subject: string): boolean {
    const given = options.formats.find(({ subjects = '>' }) => matchesSubject(subjects, subject))?.name;
    if (format === given || (given === 'fields' && options.each)) return true;
    if (format === 'fields') return !!options.value || given === 'opcua';
    // On these subjects each tag has its own, so they name it as well as its payload does.
    return format === 'litmus' && !options.formats.length && (!!options.tag || subject.startsWith('devicehub.'));
  }

  return (message) => {
    const { subject } = message;
    if (seen.has(subject) || seen.size >= MAX_SUBJECTS) return;
    seen.add(subject);
    const format = formatShown(message);
    if (!format || isReadWell(format, subject)) return;
    const looks = `The payload on ${subject} looks like ${TITLES[format]}`;
    const own = listFlag(
      'format',
      `${format === 'sparkplug' ? `${subject.replace(/0\..*/, '0')}.>` : subject}=${format}`,
    );
    const beside = options.formats.length ? `, and ${own} does so beside another format` : '';
    notes.once(`format ${format}`, `${looks}. --format ${format} reads that${beside}.`);
  };
}
