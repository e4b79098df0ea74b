import {
  asyncScheduler,
  lastValueFrom,
  NEVER,
  pipe,
  takeUntil,
  tap,
  type Observable,
  type OperatorFunction,
  type SchedulerLike,
} from 'rxjs';
import { aggregateWindows } from '../../operators/index.js';
import { readings, type RawMessage, type Reading } from '../../readings/index.js';
import type { Options } from '../arguments.js';
import type { Feed } from '../feed.js';
import type { Notes } from '../notes.js';
import { whenStopped } from '../stopping.js';
import { describeSize, windowsOf, type Window } from '../windows.js';
import { waitForBatches } from './batches.js';
import { intakeOf } from './intake.js';

/** The defaults of `--window`, `--lateness` and `--revise`. Stored jobs depend on them. */
export const USUAL = { size: 60_000, lateness: 2000, revise: 600_000 };
/** How long a run may hear nothing before it says so. */
const SILENT_START = 10_000;

/** With selectors, the windows reject text. A plain payload has one value, and text there is a mistake to be told of. */
const SELECTORS = {
  tag: ({ tag }: Reading) => tag,
  time: ({ time }: Reading) => time,
  value: ({ value }: Reading) => value,
  good: ({ good }: Reading) => good,
  received: ({ received }: Reading) => received,
};

/** The last window before a silence must still leave. */
export const idleTimeoutOf = (lateness: number) => Math.max(lateness, 1000);

/** Windows of live messages. `size` and `lateness` are the defaults for their flags. */
export function liveWindows(
  options: Options,
  notes: Notes,
  defaults: { size: number; lateness: number; expectsBatches?: boolean; scheduler?: SchedulerLike },
): OperatorFunction<RawMessage, Window> {
  const { lateness = defaults.lateness, revise = options.json ? 0 : USUAL.revise } = options;
  const { scheduler = asyncScheduler } = defaults;
  const { format, onError, onReject } = intakeOf(options, notes);

  const givesEachOnce = !revise || (options.publish && !options.revise);
  const waits = defaults.expectsBatches && givesEachOnce && options.lateness === undefined;
  const timing = {
    lateness,
    reviseFor: revise || undefined,
    idleTimeout: idleTimeoutOf(lateness),
    scheduler,
    onReject,
    ...(waits && waitForBatches(notes, scheduler)),
  };

  return pipe(
    readings(format, { onError }),
    windowsOf<Reading>(options, notes, defaults.size, (shape) =>
      options.format
        ? aggregateWindows({ ...shape, ...timing })
        : aggregateWindows({ ...shape, ...SELECTORS, ...timing }),
    ),
  );
}

/** Resolves when `stop` is aborted or `duration` has passed. */
export async function runUntil(work: Observable<never>, stop: AbortSignal, duration?: number): Promise<void> {
  await lastValueFrom(work.pipe(takeUntil(whenStopped(stop, duration))), { defaultValue: undefined });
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
      liveWindows(options, notes, { ...USUAL, expectsBatches: true }),
    ),
    async run(_nats, stop) {
      notes.say(`Watching ${subjects.join(', ')} in ${describeSize(options, USUAL.size)}. Ctrl-C stops.`);
      const silence = setTimeout(tellOfSilence, SILENT_START);
      await runUntil(NEVER, stop, duration);
      clearTimeout(silence);
    },
  };
}
