import {
  fromEvent,
  identity,
  lastValueFrom,
  map,
  merge,
  NEVER,
  pipe,
  takeUntil,
  tap,
  timer,
  type Observable,
} from 'rxjs';
import type { Message } from '../../node.js';
import { aggregateWindows, type RejectReason } from '../../operators/index.js';
import { readings, type Reading } from '../../readings/index.js';
import type { Options } from '../arguments.js';
import type { Feed } from '../feed.js';
import type { Notes } from '../notes.js';
import { isListed } from '../quality.js';
import { describeSize, windowsOf } from '../windows.js';
import { waitForBatches } from './batches.js';
import { formatHints } from './format-hints.js';
import { formatOf } from './formats.js';

/** How long the table takes corrections, unless `--revise` says otherwise. */
const TABLE_REVISE = 600_000;
/** How long a run may hear nothing before it says so. */
const SILENT_START = 10_000;

const REMEDIES: Record<RejectReason, string> = {
  late: 'Its window had closed: --lateness waits longer, and --revise corrects windows afterwards.',
  future: "Its time is over 15 minutes ahead: check the device's clock, or --time-unit.",
  'bad-time': '--time names the field, and --utc or --zone reads a time without a zone.',
  'bad-value': 'Its value is no number: --value names the field, and --states takes text.',
  'bad-tag': '',
};

/** With selectors, the windows reject text. A plain payload has one value, and text there is a mistake to be told of. */
const SELECTORS = {
  tag: ({ tag }: Reading) => tag,
  time: ({ time }: Reading) => time,
  value: ({ value }: Reading) => value,
  good: ({ good }: Reading) => good,
  received: ({ received }: Reading) => received,
};

/** Windows of live messages. `size` and `lateness` are the defaults for their flags. */
export function liveWindows(
  options: Options,
  notes: Notes,
  defaults: { size: number; lateness: number; expectsBatches?: boolean },
): Feed['windows'] {
  const { lateness = defaults.lateness, revise = options.json ? 0 : TABLE_REVISE, missing } = options;
  const hint = formatHints(options, notes);
  // The windows judge each reading before the next message comes, so this is the one that they reject.
  let message: Message<Uint8Array>;

  function onReject({ tag }: Reading, reason: RejectReason): void {
    const payload = () => new TextDecoder().decode(message.data.subarray(0, 100));
    notes.loss(reason, () => `Rejected ${options.format ? tag : payload()} on ${message.subject}. ${REMEDIES[reason]}`);
  }

  const markMissing = (reading: Reading) =>
    isListed(String(reading.value), missing!) ? { ...reading, good: false } : reading;

  const givesEachOnce = !revise || (options.publish && !options.revise);
  const waits = defaults.expectsBatches && givesEachOnce && options.lateness === undefined;
  const timing = {
    lateness,
    reviseFor: revise || undefined,
    // The last window before a silence must still be printed.
    idleTimeout: Math.max(lateness, 1000),
    onReject,
    ...(waits && waitForBatches(notes)),
  };

  return pipe(
    tap((next) => {
      message = next;
      hint(next);
    }),
    readings(formatOf(options, notes), { onError: (error) => notes.loss('undecodable', () => error.message) }),
    missing ? map(markMissing) : identity,
    windowsOf<Reading>(options, notes, defaults.size, (shape) =>
      options.format
        ? aggregateWindows({ ...shape, ...timing })
        : aggregateWindows({ ...shape, ...SELECTORS, ...timing }),
    ),
  );
}

/** Resolves when `stop` is aborted or `duration` has passed. */
export async function runUntil(work: Observable<never>, stop: AbortSignal, duration?: number): Promise<void> {
  const end = merge(fromEvent(stop, 'abort'), duration ? timer(duration) : NEVER);
  if (!stop.aborted) await lastValueFrom(work.pipe(takeUntil(end)), { defaultValue: undefined });
}

function describeSilence(subjects: readonly string[]): string {
  return (
    `Heard nothing on ${subjects.join(', ')}. Check that a device is sending, that this login may subscribe and is in ` +
    'its account, and the subjects: * is one token and > is all the rest, so Litmus needs devicehub.alias.> and ' +
    "Sparkplug spBv1//0.>. --subjects '>' shows whatever there is."
  );
}

/** What others publish on a server. */
export function serverFeed(options: Options, notes: Notes): Feed {
  const { subjects = [], publish, duration } = options;
  const size = 60_000;
  let heard = false;
  const hear = () => {
    heard = true;
  };
  const tellOfSilence = () => heard || notes.once('silence', describeSilence(subjects));

  return {
    subjects,
    publish,
    windows: pipe(
      tap({ next: hear, complete: tellOfSilence }),
      liveWindows(options, notes, { size, lateness: 2000, expectsBatches: true }),
    ),
    async run(_nats, stop) {
      notes.say(`Watching ${subjects.join(', ')} in ${describeSize(options, size)}. Ctrl-C stops.`);
      const silence = setTimeout(tellOfSilence, SILENT_START);
      await runUntil(NEVER, stop, duration);
      clearTimeout(silence);
    },
  };
}
