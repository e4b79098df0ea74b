// Which flags of `windows` go together.
import type { FormatName, Route } from './format-flag.js';
import { InputError } from './input-error.js';

/** The flags as the parser gives them. Of the others, only the names count here. */
interface Flags {
  readonly server?: string;
  readonly csv?: string;
  readonly subjects?: string[];
  readonly stream?: string;
  readonly follow?: boolean;
  readonly rebirth?: boolean;
}

const LIVE_FLAGS = ['subjects', 'lateness', 'duration', 'revise', 'format', 'stream', 'store', 'each', 'rebirth'];
/** For a flag, the formats that take it. `undefined` stands for none, as for plain payloads and recordings. */
const TAKEN_BY: Record<string, (FormatName | undefined)[]> = {
  tag: [undefined, 'fields'],
  time: [undefined, 'fields'],
  value: [undefined, 'fields'],
  good: [undefined, 'fields', 'influx', 'telegraf'],
  'time-unit': [undefined, 'fields', 'influx', 'telegraf'],
  each: ['fields'],
  rebirth: ['sparkplug'],
};
/** Those of a node's messages that `seq` counts, and its death. */
const SPARKPLUG_TYPES = ['NBIRTH', 'NDATA', 'NDEATH', 'DBIRTH', 'DDATA', 'DDEATH'];
/** For a flag, those that have no meaning without it. */
const NEEDED_BY = {
  csv: ['date-order', 'decimal', 'encoding', 'html'],
  stream: ['store', 'no-follow', 'create-stream'],
  store: ['max-age', 'replicas', 'accept-trimmed'],
  subjects: ['create-stream'],
};

/** The names of the flags that were given, as the user writes them. */
function namesOf({ follow, ...flags }: Flags): string[] {
  const names = Object.keys(flags).map((name) => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`));
  return follow === false ? [...names, 'no-follow'] : names;
}

/** Whether one of the formats takes the flag. */
export function isTaken(flag: string, formats: readonly Route[]): boolean {
  const names = formats.length ? formats.map(({ name }) => name) : [undefined];
  return names.some((name) => TAKEN_BY[flag]?.includes(name) ?? true);
}

/** A reader of only some of a node's messages is always out of step, and would ask for rebirths without end. */
function checkRebirth({ follow, subjects = [] }: Flags): void {
  if (follow === false) throw new InputError('--rebirth does not go with --no-follow, which would miss the births.');
  const tokens = subjects.flatMap((list) => list.split(/\s*[.,]\s*/));
  const lacking = SPARKPLUG_TYPES.filter((type) => !tokens.includes(type));
  if (lacking.length && lacking.length < SPARKPLUG_TYPES.length) {
    const example = "--subjects 'spBv1//0.>' or 'spBv1//0.GROUP.>'";
    throw new InputError(`--rebirth needs all of a node's messages, also ${lacking.join(', ')}. Use ${example}.`);
  }
}

/** Throws an `InputError`. */
export function checkCompany(flags: Flags, formats: Route[]): void {
  const { server, csv, subjects, stream } = flags;
  const given = namesOf(flags);
  for (const flag of given) {
    if (csv && LIVE_FLAGS.includes(flag)) throw new InputError(`--${flag} does not go with --csv.`);
    for (const [needed, by] of Object.entries(NEEDED_BY)) {
      if (by.includes(flag) && !given.includes(needed)) throw new InputError(`--${flag} needs --${needed}.`);
    }
    if (isTaken(flag, formats)) continue;
    const [needed] = TAKEN_BY[flag];
    if (needed) throw new InputError(`--${flag} needs --format ${needed}.`);
    throw new InputError(`--${flag} does not go with --format ${formats[0].name}, which has rules of its own.`);
  }
  if (flags.rebirth) checkRebirth(flags);
  if (server && !csv && !subjects && !stream) {
    throw new InputError("--server needs --subjects, such as --subjects 'boiler.temp,line2.*', or --stream, or --csv.");
  }
}
