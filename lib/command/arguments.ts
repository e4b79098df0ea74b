import { parseArgs } from 'node:util';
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

const text = { type: 'string' } as const;
const texts = { type: 'string', multiple: true } as const;
const FLAGS = {
  server: text,
  subjects: texts,
  csv: text,
  window: text,
  hop: text,
  shifts: texts,
  lateness: text,
  revise: text,
  duration: text,
  format: text,
  tag: texts,
  time: text,
  value: text,
  good: text,
  missing: texts,
  'max-hold': text,
  counters: texts,
  states: texts,
  percentiles: texts,
  zone: text,
  'time-unit': text,
  'date-order': text,
  decimal: text,
  encoding: text,
  publish: text,
  utc: { type: 'boolean' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;

const LIVE_FLAGS = ['subjects', 'lateness', 'duration', 'revise', 'format'];
const FILE_FLAGS = ['date-order', 'decimal', 'encoding'];
const FIELD_FLAGS = ['tag', 'time', 'value', 'good'];
const PERIODS = new Map(Object.entries({ '1w': 'week', '1mo': 'month', '1y': 'year' } as const));

type Flags = ReturnType<typeof readFlags>;

function readFlags(given: string[]) {
  // The parser would take the -9999 of `--missing -9999` for a flag.
  const args: string[] = [];
  for (const arg of given) {
    if (args.at(-1) === '--missing' && /^-[\d.]/.test(arg)) args[args.length - 1] += `=${arg}`;
    else args.push(arg);
  }
  try {
    return parseArgs({ args, options: FLAGS }).values;
  } catch (error) {
    throw new InputError(`${(error as Error).message.replace(/\.$/, '')}. --help lists the flags.`);
  }
}

function checkCompany(flags: Flags, format: FormatName | undefined): void {
  const { server, csv, subjects } = flags;
  const hasOwnFields = format && format !== 'fields';
  const takesTimeUnit = !hasOwnFields || format === 'influx' || format === 'telegraf';
  for (const flag of Object.keys(flags)) {
    if (csv && LIVE_FLAGS.includes(flag)) throw new InputError(`--${flag} does not go with --csv.`);
    if (!csv && FILE_FLAGS.includes(flag)) throw new InputError(`--${flag} needs --csv.`);
    if ((hasOwnFields && FIELD_FLAGS.includes(flag)) || (flag === 'time-unit' && !takesTimeUnit)) {
      throw new InputError(`--${flag} does not go with --format ${format}, which has rules of its own.`);
    }
  }
  if (server && !csv && !subjects) {
    throw new InputError("--server needs --subjects, such as --subjects 'boiler.temp,line2.*', or --csv.");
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

/** The command line, checked. Throws an `InputError`. */
export function parseArguments(args: string[]) {
  const flags = readFlags(args);
  for (const [flag, given] of Object.entries(flags)) {
    if (given === '') throw new InputError(`--${flag} needs a value.`);
  }
  // The library spells it opcUa, and the standard OPC UA.
  const format = read.choice('format', flags.format?.toLowerCase().replace('-', ''), FORMAT_NAMES);
  if (!flags.help) checkCompany(flags, format);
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
    tag: read.list('tag', flags.tag),
    good: read.goodField(flags.good),
    missing: read.list('missing', flags.missing),
    maxHold: read.duration('max-hold', flags['max-hold']),
    counters: read.list('counters', flags.counters),
    states: read.list('states', flags.states),
    percentiles: read.percentiles(flags.percentiles),
    zone: read.zone(flags.zone),
    timeUnit: read.choice('time-unit', flags['time-unit'], flags.csv ? [...units, 'excel'] : [...units]),
    dateOrder: read.choice('date-order', flags['date-order'], ['dmy', 'mdy', 'ymd']),
    decimal: read.choice('decimal', flags.decimal, ['point', 'comma']),
  };
  if (options.duration && options.duration > 24 * read.DAY) {
    throw new InputError('--duration is at most 24d. Leave it out to run until Ctrl-C.');
  }
  return options;
}

export type Options = ReturnType<typeof parseArguments>;
