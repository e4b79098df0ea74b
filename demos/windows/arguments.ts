import { parseArgs } from 'node:util';
import { InputError, quote } from './input-error.js';

const MILLISECONDS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000, d: 86_400_000 };
const text = { type: 'string' } as const;
const FLAGS = {
  server: text,
  subjects: { type: 'string', multiple: true },
  csv: text,
  window: text,
  hop: text,
  lateness: text,
  duration: text,
  time: text,
  value: text,
  'time-unit': text,
  'date-order': text,
  decimal: text,
  encoding: text,
  publish: text,
  utc: { type: 'boolean' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;

function duration(flag: string, given: string | undefined, least = 1): number | undefined {
  if (given === undefined) return undefined;
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?(ms|s|m|min|h|d)$/.exec(given === '0' ? '0s' : given) ?? [];
  const ms = Math.round(Number(amount) * MILLISECONDS[unit]);
  if (ms >= least) return ms;
  throw new InputError(`--${flag} takes a duration from ${least}ms up, such as 500ms, 60s or 5m, not ${quote(given)}.`);
}

function choice<const C extends string>(flag: string, given: string | undefined, choices: C[]): C | undefined {
  if (given === undefined || choices.includes(given as C)) return given as C | undefined;
  throw new InputError(`--${flag} takes one of ${choices.join(', ')}, not ${quote(given)}.`);
}

function readFlags(args: string[]) {
  try {
    return parseArgs({ args, options: FLAGS }).values;
  } catch (error) {
    throw new InputError(`${(error as Error).message.replace(/\.$/, '')}. --help lists the flags.`);
  }
}

/** The command line, checked. Throws an `InputError`. */
export function parseArguments(args: string[]) {
  const flags = readFlags(args);
  const { server, csv, help } = flags;
  for (const [flag, given] of Object.entries(flags)) {
    if (given === '') throw new InputError(`--${flag} needs a value.`);
    const misplaced = csv
      ? ['subjects', 'time', 'value', 'lateness', 'duration']
      : ['date-order', 'decimal', 'encoding'];
    if (!help && misplaced.includes(flag))
      throw new InputError(`--${flag} ${csv ? 'does not go with' : 'needs'} --csv.`);
  }
  if (server && !csv && !flags.subjects && !help) {
    throw new InputError("--server needs --subjects, such as --subjects 'boiler.temp,line2.*', or --csv.");
  }
  const units = ['s', 'ms', 'us', 'ns'] as const;
  const options = {
    ...flags,
    subjects: flags.subjects?.flatMap((list) => list.split(',')).map((subject) => subject.trim()),
    window: duration('window', flags.window),
    hop: duration('hop', flags.hop),
    lateness: duration('lateness', flags.lateness, 0),
    duration: duration('duration', flags.duration),
    timeUnit: choice('time-unit', flags['time-unit'], csv ? [...units, 'excel'] : [...units]),
    dateOrder: choice('date-order', flags['date-order'], ['dmy', 'mdy', 'ymd']),
    decimal: choice('decimal', flags.decimal, ['point', 'comma']),
  };
  if (options.duration && options.duration > 24 * MILLISECONDS.d) {
    throw new InputError('--duration is at most 24d. Leave it out to run until Ctrl-C.');
  }
  return options;
}

export type Options = ReturnType<typeof parseArguments>;
