import type { ConnectionFlags } from '../connection.js';
import { duration } from '../flag-values.js';
import { CONNECTION, type FlagTable } from '../flags.js';
import { InputError, quote } from '../input-error.js';

export const RUN_FLAGS: FlagTable = {
  Running: {
    '--no-follow': "Stops when every job has reached the stream's end.",
    '--metrics <address>':
      'Serves /metrics for Prometheus, and /health, on PORT or HOST:PORT. Default host: 127.0.0.1.',
    '--accept-trimmed': 'Continues even if the stream has lost readings that a job needs.',
    '--accept-shorter-keep': 'Lets a shorter keep delete what a job has stored.',
    '--encoding <name>': 'That of the tag list, such as windows-1251. Default: UTF-8 or UTF-16, else Windows-1252.',
  },
  Checking: {
    '--check': 'A dry run. Reports which listed tags were seen, which were not, and which others were.',
    '--duration <duration>': 'How long --check listens. Default 10s.',
    '--rebirth': 'Lets --check ask Sparkplug nodes for their births, which name their tags.',
  },
  Connection: CONNECTION,
};

interface Flags extends ConnectionFlags {
  readonly follow: boolean;
  readonly metrics?: string;
  readonly acceptTrimmed?: boolean;
  readonly acceptShorterKeep?: boolean;
  readonly encoding?: string;
  readonly check?: boolean;
  readonly duration?: string;
  readonly rebirth?: boolean;
}

export interface Address {
  readonly host: string;
  readonly port: number;
}

function addressOf(given: string | undefined): Address | undefined {
  if (given === undefined) return undefined;
  const [, inBrackets, plain, port] = /^(?:\[(.+)\]:|([^:]+):)?(\d+)$/.exec(given) ?? [];
  if (Number(port) <= 65_535) return { host: inBrackets ?? plain ?? '127.0.0.1', port: Number(port) };
  throw new InputError(`--metrics takes PORT or HOST:PORT, such as 9464 or 0.0.0.0:9464, not ${quote(given)}.`);
}

function refuse(flags: Record<string, unknown>, why: string): void {
  const given = Object.keys(flags).find((flag) => flags[flag]);
  if (given) throw new InputError(`--${given} ${why}.`);
}

/** The arguments of `run`. */
export function parseRunFlags(file: string, flags: Flags) {
  const { check, metrics, follow, acceptTrimmed, rebirth } = flags;
  if (check) refuse({ metrics, 'no-follow': !follow, 'accept-trimmed': acceptTrimmed }, 'does not go with --check');
  else refuse({ duration: flags.duration, rebirth }, 'goes only with --check');
  return { ...flags, file, metrics: addressOf(metrics), duration: duration('duration', flags.duration) ?? 10_000 };
}

export type PlantOptions = ReturnType<typeof parseRunFlags>;
