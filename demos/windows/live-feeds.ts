import type { Message } from 'reactive-nats';
import type { RejectReason, TimeUnit } from 'reactive-nats/operators';
import { fromEvent, lastValueFrom, merge, NEVER, takeUntil, timer, type Observable } from 'rxjs';
import { plantSubjects, plantTags, simulatePlant } from '../plant/index.js';
import type { Options } from './arguments.js';
import type { Feed } from './feed.js';
import type { Notes } from './notes.js';
import { fieldOf, hasFields } from './payload.js';

const MENDS: Record<RejectReason, string> = {
  late: 'Its window had closed: --lateness waits longer.',
  future: "Its time is over 15 minutes ahead: check the device's clock, or --time-unit.",
  'bad-time': '--time names the field, and --utc reads a time without a zone.',
  'bad-value': 'Its value is no number: --value names the field.',
  'bad-tag': '',
};

function windowsOf(options: Options, notes: Notes, size: number, lateness: number): Feed['windows'] {
  let toldOfArrival = false;

  function time({ subject, data }: Message<unknown>): unknown {
    if (!hasFields(data)) return new Date();
    const stamp = fieldOf(data, options.time ?? 'timestamp');
    if (stamp !== undefined || options.time) return stamp;
    if (!toldOfArrival)
      notes.say(`${subject} has no "timestamp", so arrival counts as its time. --time names the field.`);
    toldOfArrival = true;
    return new Date();
  }

  return {
    size,
    hop: options.hop,
    lateness,
    // The last window before a silence must still be printed.
    idleTimeout: Math.max(lateness, 1000),
    assumeUtc: options.utc,
    timeUnit: options.timeUnit as TimeUnit | undefined,
    tag: (message) => message.subject,
    time,
    value: ({ data }) => (hasFields(data) ? fieldOf(data, options.value ?? 'value') : data),
    onReject: ({ subject, data }, reason) =>
      notes.loss(reason, () => `Rejected ${JSON.stringify(data).slice(0, 100)} on ${subject}. ${MENDS[reason]}`),
  };
}

async function runUntil(work: Observable<never>, stop: AbortSignal, duration?: number): Promise<void> {
  const end = merge(fromEvent(stop, 'abort'), duration ? timer(duration) : NEVER);
  if (!stop.aborted) await lastValueFrom(work.pipe(takeUntil(end)), { defaultValue: undefined });
}

/** What others publish on a server. */
export function serverFeed(options: Options, notes: Notes): Feed {
  const { subjects = [], window = 60_000, lateness = 2000, publish, duration } = options;
  return {
    subjects,
    publish,
    windows: windowsOf(options, notes, window, lateness),
    run(_nats, stop) {
      notes.say(`Watching ${subjects.join(', ')} in windows of ${window / 1000} s. Ctrl-C stops.`);
      return runUntil(NEVER, stop, duration);
    },
  };
}

/** The simulated plant. */
export function plantFeed(options: Options, notes: Notes): Feed {
  const { subjects = plantSubjects, window = 2000, lateness = 1000 } = options;
  const { publish = 'plant.summary', duration = 10_000 } = options;
  return {
    subjects,
    publish,
    windows: windowsOf(options, notes, window, lateness),
    units: new Map(plantTags.map(({ subject, unit }) => [subject, unit])),
    run(nats, stop) {
      notes.say(`A simulated plant runs for ${duration / 1000} s, on ${subjects.join(', ')}.`);
      notes.say(
        'One sensor is late, one falls silent, and one sends a bad payload. --help shows what else this does.\n',
      );
      return runUntil(simulatePlant(nats), stop, duration);
    },
  };
}
