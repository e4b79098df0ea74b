import type { ConnectionFlags } from './connection.js';
import * as read from './flag-values.js';
import { InputError } from './input-error.js';

export const FORMAT_NAMES = [
  'litmus',
  'sparkplug',
  'opcua',
  'kepware',
  'influx',
  'telegraf',
  'senml',
  'fields',
] as const;
export type FormatName = (typeof FORMAT_NAMES)[number];

type TextFlag =
  | 'csv'
  | 'window'
  | 'hop'
  | 'lateness'
  | 'revise'
  | 'duration'
  | 'format'
  | 'time'
  | 'value'
  | 'good'
  | 'maxHold'
  | 'zone'
  | 'timeUnit'
  | 'dateOrder'
  | 'decimal'
  | 'encoding'
  | 'publish'
  | 'html'
  | 'stream'
  | 'createStream'
  | 'store'
  | 'maxAge'
  | 'replicas';
type ListFlag = 'subjects' | 'shifts' | 'tag' | 'missing' | 'counters' | 'states' | 'percentiles';
type Switch = 'utc' | 'json' | 'follow' | 'acceptTrimmed';

/** The flags of `flags.ts` as the parser gives them, with their names in camel case. */
type Flags = ConnectionFlags & Partial<Record<TextFlag, string> & Record<ListFlag, string[]> & Record<Switch, boolean>>;

const LIVE_FLAGS = ['subjects', 'lateness', 'duration', 'revise', 'format', 'stream', 'store'];
const FIELD_FLAGS = ['tag', 'time', 'value', 'good'];
/** For a flag, those that have no meaning without it. */
const NEEDED_BY = {
  csv: ['date-order', 'decimal', 'encoding', 'html'],
  stream: ['store', 'no-follow', 'create-stream'],
  store: ['max-age', 'replicas', 'accept-trimmed'],
  subjects: ['create-stream'],
};
const PERIODS = new Map(Object.entries({ '1w': 'week', '1mo': 'month', '1y': 'year' } as const));

/** The names of the flags that were given, as the user writes them. */
function namesOf({ follow, ...flags }: Flags): string[] {
  const names = Object.keys(flags).map((name) => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`));
  return follow === false ? [...names, 'no-follow'] : names;
}

function checkCompany(flags: Flags, format: FormatName | undefined): void {
  const { server, csv, subjects, stream } = flags;
  const hasOwnFields = format && format !== 'fields';
  const takesTimeUnit = !hasOwnFields || format === 'influx' || format === 'telegraf';
  const given = namesOf(flags);
  for (const flag of given) {
    if (csv && LIVE_FLAGS.includes(flag)) throw new InputError(`--${flag} does not go with --csv.`);
    for (const [needed, by] of Object.entries(NEEDED_BY)) {
      if (by.includes(flag) && !given.includes(needed)) throw new InputError(`--${flag} needs --${needed}.`);
    }
    if ((hasOwnFields && FIELD_FLAGS.includes(flag)) || (flag === 'time-unit' && !takesTimeUnit)) {
      throw new InputError(`--${flag} does not go with --format ${format}, which has rules of its own.`);
    }
  }
  if (server && !csv && !subjects && !stream) {
    throw new InputError("--server needs --subjects, such as --subjects 'boiler.temp,line2.*', or --stream, or --csv.");
  }
}

/** The calendar's period that the flags ask for. Without a zone or shifts, a day is 24 hours, and may hop. */
function periodOf({ window, shifts, zone, hop }: Flags) {
  const isDay = window === '1d' || (window === undefined && shifts);
  if (shifts && !isDay) throw new InputError('--shifts divides days, so it does not go with another --window.');
  const period = isDay && (zone || shifts) ? ('day' as const) : PERIODS.get(window ?? '');
  if (period && hop) throw new InputError('--hop does not go with windows by the calendar.');
  return period;
}

/** The flags of `windows`, checked. Throws an `InputError`. */
export function parseWindowsFlags(flags: Flags) {
  // The library spells it opcUa, and the standard OPC UA.
  const format = read.choice('format', flags.format?.toLowerCase().replace('-', ''), FORMAT_NAMES);
  checkCompany(flags, format);
  const period = periodOf(flags);
  const units = ['s', 'ms', 'us', 'ns'] as const;
  const options = {
    ...flags,
    format,
    period,
    subjects: flags.subjects?.flatMap((list) => list.split(',')).map((subject) => subject.trim()),
    window: period ? undefined : read.duration('window', flags.window),
    hop: read.duration('hop', flags.hop),
    shifts: read.shifts(flags.shifts),
    lateness: read.duration('lateness', flags.lateness, 0),
    revise: read.duration('revise', flags.revise, 0),
    duration: read.duration('duration', flags.duration),
    tag: read.list('tag', flags.tag)?.filter((name, at, names) => names.indexOf(name) === at),
    good: read.goodField(flags.good),
    missing: read.list('missing', flags.missing),
    maxHold: read.duration('max-hold', flags.maxHold),
    counters: read.list('counters', flags.counters),
    states: read.list('states', flags.states),
    percentiles: read.percentiles(flags.percentiles),
    zone: read.zone(flags.zone),
    timeUnit: read.choice('time-unit', flags.timeUnit, flags.csv ? [...units, 'excel'] : [...units]),
    dateOrder: read.choice('date-order', flags.dateOrder, ['dmy', 'mdy', 'ymd']),
    decimal: read.choice('decimal', flags.decimal, ['point', 'comma']),
    createStream: read.duration('create-stream', flags.createStream, 1000),
    maxAge: read.duration('max-age', flags.maxAge, 1000),
    replicas: flags.replicas ? Number(read.choice('replicas', flags.replicas, ['1', '2', '3', '4', '5'])) : undefined,
  };
  if (options.duration && options.duration > 24 * read.DAY) {
    throw new InputError('--duration is at most 24d. Leave it out to run until Ctrl-C.');
  }
  return options;
}

export type Options = ReturnType<typeof parseWindowsFlags>;
