import { checkCount, checkOption } from '../../errors/checks.js';
import type { ConsumerConfig } from '../manage/consumer-types.js';
import type { StreamInfo } from '../manage/stream-types.js';

/** Where a replay starts. `time` is a Date, milliseconds since the epoch or ISO 8601, and `ago` is milliseconds. */
export type StartPosition =
  'first' | 'last' | 'new' | 'last-per-subject' | { seq: number } | { time: Date | number | string } | { ago: number };

const POLICIES = { first: 'all', last: 'last', new: 'new', 'last-per-subject': 'last_per_subject' } as const;
/** The server keeps times as 64-bit nanoseconds, which end in 2262. */
const LATEST = 9e12;

export function checkStart(from: StartPosition): void {
  const { seq, time, ago } = Object(from) as { seq?: number; time?: Date; ago?: number };
  if (seq !== undefined) checkOption(checkCount('from.seq', seq) < Infinity, 'from.seq', 'finite', seq);
  else if (time !== undefined) {
    const zoned = typeof time !== 'string' || /^\d{4}-.*(Z|[+-]\d\d:?\d\d)$/i.test(time);
    checkOption(
      time !== null && zoned && +new Date(time) < LATEST,
      'from.time',
      'a Date, or a time with its zone',
      time,
    );
  } else if (ago !== undefined) checkOption(typeof ago === 'number' && ago >= 0, 'from.ago', 'milliseconds', ago);
  else
    checkOption(
      Object.hasOwn(POLICIES, from as string),
      'from',
      `${Object.keys(POLICIES).join(', ')}, { seq }, { time } or { ago }`,
      from,
    );
}

export function startConfig(from: StartPosition, stream: StreamInfo | undefined): ConsumerConfig {
  if (typeof from === 'string') return { deliver_policy: POLICIES[from] };
  const { seq, time, ago = 0 } = from as { seq?: number; time?: Date; ago?: number };
  if (seq) return { deliver_policy: 'by_start_sequence', opt_start_seq: seq };
  // Stored times are the server's, so its clock is the one to go back from, if it reports it.
  const start = +new Date(time ?? (stream?.ts ? Date.parse(stream.ts) : Date.now()) - ago);
  return { deliver_policy: 'by_start_time', opt_start_time: new Date(Math.max(start || 0, 1)).toISOString() };
}
