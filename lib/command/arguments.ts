import type { ConnectionFlags } from './connection.js';
import { checkCompany } from './flag-company.js';
import * as read from './flag-values.js';
import { routesOf } from './format-flag.js';
import { InputError } from './input-error.js';
import type { Notes } from './notes.js';

type TextFlag =
  | 'csv'
  | 'window'
  | 'hop'
  | 'lateness'
  | 'revise'
  | 'duration'
  | 'each'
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
  | 'replicas'
  | 'maxTags'
  | 'maxSamples'
  | 'staleAfter';
type ListFlag = 'subjects' | 'format' | 'shifts' | 'tag' | 'missing' | 'counters' | 'states' | 'percentiles';
type Switch = 'utc' | 'json' | 'follow' | 'acceptTrimmed' | 'dropRepeats' | 'rebirth';

/** The flags of `flags.ts` as the parser gives them, with their names in camel case. */
type Flags = ConnectionFlags & Partial<Record<TextFlag, string> & Record<ListFlag, string[]> & Record<Switch, boolean>>;

/** The calendar's period that the flags ask for. Without a zone or shifts, a day is 24 hours, and may hop. */
function periodOf({ window, shifts, zone, hop }: Flags) {
  const isDay = window === '1d' || (window === undefined && shifts);
  if (shifts && !isDay) throw new InputError('--shifts divides days, so it does not go with another --window.');
  const period = isDay && (zone || shifts) ? ('day' as const) : read.PERIODS.get(window ?? '');
  if (period && hop) throw new InputError('--hop does not go with windows by the calendar.');
  return period;
}

/** The flags of `windows`, checked. Throws an `InputError`. */
export function parseWindowsFlags(flags: Flags, notes: Notes) {
  const formats = routesOf(flags.format, notes);
  checkCompany(flags, formats);
  const period = periodOf(flags);
  const units = ['s', 'ms', 'us', 'ns'] as const;
  const options = {
    ...flags,
    formats,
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
    staleAfter: read.duration('stale-after', flags.staleAfter),
    maxTags: read.count('max-tags', flags.maxTags),
    maxSamples: read.count('max-samples', flags.maxSamples),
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
