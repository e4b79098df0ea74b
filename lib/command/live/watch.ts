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
import type { NatsClient } from '../../node.js';
import { aggregateWindows } from '../../operators/index.js';
import { readings, type RawMessage, type Reading } from '../../readings/index.js';
import { RebirthRequests } from '../../readings/sparkplug/rebirth-requests.js';
import type { Options } from '../arguments.js';
import type { Feed } from '../feed.js';
import type { Notes } from '../notes.js';
import { whenStopped } from '../stopping.js';
import { describeSize, windowsOf, type Window } from '../windows.js';
import { waitForBatches } from './batches.js';
import { intakeOf } from './intake.js';

/** The defaults of `--window`, `--lateness` and `--revise`. Stored jobs depend on them. */
export const USUAL = { size: 60_000, lateness: 2000, revise: 600_000 };
/** How long a run may receive nothing before it warns. */
const SILENT_START = 10_000;

/** The last window before a silence must still leave. */
export const idleTimeoutOf = (lateness: number) => Math.max(lateness, 1000);

/** What windows of live messages are given beside the flags. `size` and `lateness` are the defaults for theirs. */
interface Setting {
  readonly size: number;
  readonly lateness: number;
  readonly expectsBatches?: boolean;
  readonly scheduler?: SchedulerLike;
  /** Asks for the rebirths of `--rebirth`. */
  readonly rebirths?: RebirthRequests;
}

export function liveWindows(options: Options, notes: Notes, setting: Setting): OperatorFunction<RawMessage, Window> {
  const { lateness = setting.lateness, revise = options.json ? 0 : USUAL.revise } = options;
  const { scheduler = asyncScheduler, rebirths } = setting;
  const { format, onError, onReject, finish } = intakeOf(options, notes);

  const givesEachOnce = !revise || (options.publish && !options.revise);
  const waits = setting.expectsBatches && givesEachOnce && options.lateness === undefined;
  const timing = {
    lateness,
    reviseFor: revise || undefined,
    idleTimeout: idleTimeoutOf(lateness),
    scheduler,
    onReject,
    ...(waits && waitForBatches(notes, scheduler)),
  };

  return pipe(
    tap<RawMessage>({ finalize: () => rebirths?.close() }),
    readings(rebirths?.watch(format) ?? format, { onError }),
    windowsOf<Reading>(options, notes, setting.size, (shape) => aggregateWindows({ ...shape, ...timing })),
    tap({ complete: finish }),
  );
}

/** Resolves when `stop` is aborted or `duration` has passed. */
export async function runUntil(work: Observable<never>, stop: AbortSignal, duration?: number): Promise<void> {
  await lastValueFrom(work.pipe(takeUntil(whenStopped(stop, duration))), { defaultValue: undefined });
}

function describeSilence(subjects: readonly string[]): string {
  return (
    `Received nothing on ${subjects.join(', ')}. Check that a device is sending, that this login may subscribe ` +
    'and is in its account, and the subjects: * is one token and > is all the rest, so Litmus needs ' +
    "devicehub.alias.> and Sparkplug spBv1//0.>. --subjects '>' shows whatever there is."
  );
}

/** What others publish on a server. */
export function serverFeed(options: Options, notes: Notes): Feed {
  const { subjects = [], publish, duration } = options;
  let heard = false;
  const hear = () => {
    heard = true;
  };
  // Messages may come before `run` has the client. Their requests wait until then.
  let client: NatsClient | undefined;
  const publisher = { publish: (subject: string, data: Uint8Array) => client!.publish(subject, data) };
  const rebirths = options.rebirth ? new RebirthRequests(publisher, { allowed: () => !!client }) : undefined;
  const tellOfSilence = () => heard || notes.once('silence', describeSilence(subjects));

  return {
    subjects,
    publish,
    windows: pipe(
      tap({ next: hear, complete: tellOfSilence }),
      liveWindows(options, notes, { ...USUAL, expectsBatches: true, rebirths }),
    ),
    async run(nats, stop) {
      client = nats;
      notes.say(`Watching ${subjects.join(', ')} in ${describeSize(options, USUAL.size)}. Ctrl-C stops.`);
      const silence = setTimeout(tellOfSilence, SILENT_START);
      await runUntil(NEVER, stop, duration);
      client = undefined;
      clearTimeout(silence);
    },
  };
}
