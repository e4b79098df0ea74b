import type { ConnectionFlags } from '../connection.js';
import * as read from '../flag-values.js';
import { InputError } from '../input-error.js';

interface Flags extends ConnectionFlags {
  readonly from?: string;
  readonly to?: string;
  readonly tags?: string[];
  readonly every?: string;
  readonly follow?: boolean;
  readonly zone?: string;
  readonly json?: boolean;
  readonly csv?: string;
  readonly html?: string;
  readonly decimal?: string;
  readonly postgres?: string;
}

/** The flags of `history`, checked. Throws an `InputError`. */
export function parseHistoryFlags(name: string, flags: Flags) {
  for (const flag of ['csv', 'html'] as const) {
    if (flags[flag] && flags.json) throw new InputError(`--json does not go with --${flag}.`);
    if (flags[flag] && flags.follow) throw new InputError(`--follow does not go with --${flag}. --json can follow.`);
  }
  for (const flag of ['from', 'to', 'tags', 'every', 'zone', 'json', 'csv', 'html'] as const) {
    if (flags.postgres && flags[flag])
      throw new InputError(`--${flag} does not go with --postgres, which takes the whole job as it is stored.`);
  }
  if (flags.decimal && !flags.csv) throw new InputError('--decimal needs --csv.');
  const zone = read.zone(flags.zone);
  const from = read.time('from', flags.from, zone);
  const to = read.time('to', flags.to, zone);
  if ((from ?? -Infinity) >= (to ?? Infinity)) throw new InputError('--from must lie before --to.');
  const decimal = read.choice('decimal', flags.decimal, ['point', 'comma']);
  const period = flags.every === '1d' && zone ? ('day' as const) : read.PERIODS.get(flags.every ?? '');
  const every = period ? undefined : read.duration('every', flags.every);
  return { ...flags, name, zone, from, to, decimal, period, every };
}

export type HistoryOptions = ReturnType<typeof parseHistoryFlags>;
