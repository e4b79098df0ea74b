// `--store`: the flags as a job of the historian.
import { catchError, merge, Subject, takeUntil, tap, type Observable } from 'rxjs';
import { hasCode } from '../../errors/nats-error.js';
import { recordWindows, type RecordProgress } from '../../historian/index.js';
import type { JetStream } from '../../jetstream/index.js';
import type { Options } from '../arguments.js';
import { NEW_JOB } from '../failure.js';
import { Figures } from '../figures.js';
import { isTaken } from '../flag-company.js';
import { InputError } from '../input-error.js';
import { intakeOf } from '../live/intake.js';
import { idleTimeoutOf, USUAL } from '../live/watch.js';
import type { Notes } from '../notes.js';
import { shapeOf, type Window } from '../windows.js';
import { catchUpNotes } from './catch-up.js';

/**
 * The flags that become functions, which the historian cannot compare. As the job's version, a change to one makes it
 * evolve like any other. Jobs have stored this text, so its form must stay.
 */
export function versionOf(options: Options): string | undefined {
  const {
    tag,
    time,
    value,
    good,
    missing,
    counters,
    states,
    percentiles,
    timeUnit,
    formats,
    utc,
    zone,
    each,
    rebirth,
  } = options;
  const readsLocalTimes = isTaken('time', formats);
  const flags = {
    tag,
    time,
    value,
    good: good?.values ? `${good.field}=${good.values}` : good?.field,
    missing: missing && [...missing].sort(),
    counters,
    states: states && [...states].sort(),
    percentiles: percentiles && [...percentiles].sort((a, b) => a - b),
    'time-unit': timeUnit,
    zone: readsLocalTimes ? (utc ? 'UTC' : zone) : undefined,
    each,
    rebirth,
  };
  const given = Object.entries(flags).filter(([, setting]) => setting !== undefined);
  return given.map(([flag, setting]) => `--${flag} ${setting}`).join(' ') || undefined;
}

/** Runs the job, and emits each window that it stores, until `end`. */
export function storeWindows(
  { js, end }: { js: JetStream; end: Observable<unknown> },
  stream: string,
  options: Options,
  notes: Notes,
): Observable<Window> {
  // The output must not shape what is stored, so --json has no say in the default of --revise.
  const { store, lateness = USUAL.lateness, revise = USUAL.revise } = options;
  const { format, onError, onReject, hasHeard, finish } = intakeOf(options, notes);
  const figures = new Figures(options, notes);
  const atEnd = new Subject<void>();
  let showCatchUp = catchUpNotes(notes);
  let lastState: RecordProgress['state'] | undefined;

  function onProgress({ state, pending }: RecordProgress): void {
    if (state === 'standby' && lastState !== 'standby') {
      notes.say(`Another worker has the job ${store}. This one is on standby.`);
      showCatchUp = catchUpNotes(notes);
    }
    if (state !== 'standby' && lastState === 'standby') notes.say(`This worker has taken the job ${store} over.`);
    if (state === 'live' && lastState !== 'live' && options.subjects && !hasHeard()) {
      notes.say(`${stream} has nothing new on ${options.subjects.join(', ')}. If it should, check --subjects.`);
    }
    lastState = state;
    if (state === 'live') showCatchUp(0);
    else if (pending) showCatchUp(pending);
    if (state === 'live' && !options.follow) atEnd.next();
  }

  /** What will stop every further run too needs a person, so a service must not try again. */
  function fail(error: unknown): never {
    // Whether a loss that is met while live lasts, the next run shows before it has caught up.
    const isLoss = lastState !== 'live' && hasCode(error, 'STREAM_RECREATED', 'EVENTS_MISSED');
    if (!isLoss && !hasCode(error, 'LIMIT')) throw error;
    const wayOut = error.code === 'STREAM_RECREATED' ? ` ${NEW_JOB}` : '';
    throw new InputError(error.message + wayOut, { cause: error });
  }

  return recordWindows(js, store!, {
    stream,
    filter: options.subjects,
    format,
    windows: {
      ...shapeOf(options, figures, USUAL.size),
      lateness,
      reviseFor: revise || undefined,
      idleTimeout: idleTimeoutOf(lateness),
      onReject,
    },
    version: versionOf(options),
    evolve: true,
    rebirth: options.rebirth,
    replicas: options.replicas,
    maxAge: options.maxAge,
    acceptTrimmed: options.acceptTrimmed,
    onError,
    onProgress,
    onWarning: (message) => notes.say(message),
  }).pipe(
    catchError(fail),
    takeUntil(merge(end, atEnd)),
    tap({ complete: () => hasHeard() && figures.reportUnmatched() }),
    tap({ complete: finish }),
  );
}
