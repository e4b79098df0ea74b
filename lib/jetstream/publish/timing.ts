import { checkOption } from '../../errors/checks.js';
import { looksLikeNanos } from '../../protocol/nanos.js';
import { checkSubject } from '../../protocol/subjects.js';
import { checkKnown } from '../names.js';

/** When the server is to store copies of a message, and where. Give one of `at`, `every` and `cron`. */
export interface Schedule {
  /** The subject of the copies. The same stream must store it. */
  target: string;
  /** Once, at this `Date` or count of milliseconds since the epoch. A time in the past means at once. */
  at?: Date | number;
  /** Again and again, so many milliseconds apart, in whole seconds. Needs nats-server 2.14. */
  every?: number;
  /** Six fields, from seconds to the day of the week, or a name such as `@hourly`. Needs nats-server 2.14. */
  cron?: string;
  /** The IANA time zone of `cron`. Default UTC. */
  timeZone?: string;
  /** Copies the last message on this subject, where there is one, in place of this one. Needs nats-server 2.14. */
  source?: string;
  /** The `ttl` of each copy. */
  ttl?: number;
}

/** The header value for milliseconds. The server counts whole seconds, and would drop the rest without a word. */
export function seconds(name: string, time: number | undefined): string | undefined {
  if (time === undefined) return undefined;
  if (time === Infinity) return 'never';
  const isValid = typeof time === 'number' && time > 0 && time % 1000 === 0 && time < 9e12;
  checkOption(isValid, name, 'milliseconds that make whole seconds', time);
  checkOption(!looksLikeNanos(time), name, 'milliseconds', time);
  return `${time / 1000}s`;
}

export function scheduleHeaders(schedule: Schedule): Record<string, string | undefined> {
  checkKnown('schedule', schedule, 'target', 'at', 'every', 'cron', 'timeZone', 'source', 'ttl');
  const { target, at, every, cron, timeZone, source, ttl } = schedule;
  // An invalid date has no JSON form.
  const date = at !== undefined && new Date(at).toJSON();
  const [pattern, second] = [date && `@at ${date}`, every && `@every ${seconds('every', every)}`, cron].filter(Boolean);
  checkOption(pattern && !second, 'schedule', 'given one valid at, every or cron', schedule);
  checkOption(!cron || /^@|^(\S+\s+){5}\S/.test(cron), 'cron', 'six fields, from seconds on, or an @name', cron);
  checkSubject(target, 'literal', 'target');
  return {
    'Nats-Schedule': pattern,
    'Nats-Schedule-Target': target,
    'Nats-Schedule-Source': source,
    'Nats-Schedule-Time-Zone': timeZone,
    'Nats-Schedule-TTL': seconds('ttl', ttl),
  };
}

/** The minor version of the server that knows all of a schedule's headers. An older one would ignore some. */
export function minorFor({ at, source }: Schedule): number {
  return at === undefined || source ? 14 : 12;
}
