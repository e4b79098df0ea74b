// Runs the jobs of a plant, each on a connection with its name. If one fails, all end, and give their leases back.
import { NEVER, takeUntil } from 'rxjs';
import { jetstream, type JetStream } from '../../jetstream/index.js';
import type { ClientOptions } from '../../node.js';
import { drainIfConnected, withClient } from '../connection.js';
import type { Notes } from '../notes.js';
import { exportJobs } from '../postgres/export-jobs.js';
import type { Run } from '../run.js';
import { whenStopped } from '../stopping.js';
import type { Address } from './arguments.js';
import { healthOf } from './health.js';
import { jobFailure } from './job-failure.js';
import { JobMonitor, NamedNotes } from './job-monitor.js';
import { jobsOf, type PlantJob } from './jobs.js';
import { serveMetrics } from './metrics-server.js';
import type { Plant } from './plant.js';
import { preparePlantStream } from './plant-stream.js';
import { SourceWatch } from './source-watch.js';
import { checkStoredJobs, noteShortKeeps } from './stored-jobs.js';
import { noteStrandedAlarms } from './stranded-alarms.js';

export interface ServeOptions {
  readonly client: ClientOptions;
  readonly domain?: string;
  /** With false, it ends when every job has reached the end of its source. */
  readonly follow: boolean;
  readonly metrics?: Address;
  readonly acceptTrimmed?: boolean;
  readonly acceptShorterKeep?: boolean;
}

function withJetStream(name: string, options: ServeOptions, notes: Notes, work: (js: JetStream) => Promise<void>) {
  const { client, domain } = options;
  return withClient({ ...client, name }, notes, (nats) => work(jetstream(nats, { domain })));
}

async function runJob(job: PlantJob, monitor: JobMonitor, options: ServeOptions, stop: AbortSignal): Promise<void> {
  if (stop.aborted) return;
  const { client, domain, follow } = options;
  await withClient({ ...client, name: job.name }, monitor.notes, async (nats) => {
    monitor.watch(nats);
    try {
      await job
        .work(jetstream(nats, { domain }), monitor)
        .pipe(takeUntil(whenStopped(stop)), takeUntil(follow ? NEVER : monitor.live$))
        .forEach(monitor.onStored);
    } catch (error) {
      throw jobFailure(error, monitor.isLive);
    } finally {
      monitor.notes.sumUp();
      // If the lease cannot be released, it expires.
      await drainIfConnected(nats).catch(() => {});
    }
  });
}

async function exportPlant(
  plant: Plant,
  jobs: PlantJob[],
  options: ServeOptions,
  { notes, stop }: Pick<Run, 'notes' | 'stop'>,
) {
  const { postgres: url } = plant;
  if (!url || stop.aborted) return;
  const name = `${plant.name}-postgres`;
  const named = new NamedNotes(name, notes);
  await withJetStream(name, options, named, (js) =>
    exportJobs(js, { url, jobs, follow: options.follow, notes: named, stop }),
  );
}

/** Runs tasks side by side. The first failure stops the others, and is thrown when all have ended. */
async function together(stop: AbortSignal, tasks: ((stop: AbortSignal) => Promise<void>)[]): Promise<void> {
  const failed = new AbortController();
  const running = tasks.map((task) =>
    task(AbortSignal.any([stop, failed.signal])).catch((error) => failed.abort(error)),
  );
  await Promise.all(running);
  failed.signal.throwIfAborted();
}

/** Resolves at `stop`, or without `follow` when all is stored. */
export async function servePlant(plant: Plant, options: ServeOptions, run: Pick<Run, 'notes' | 'stop'>): Promise<void> {
  const { notes, stop } = run;
  const jobs = jobsOf(plant, options.acceptTrimmed);
  const monitors = jobs.map(({ name, kind }) => new JobMonitor(name, notes, kind === 'windows'));
  const workers = (isChosen: (job: PlantJob) => boolean) =>
    jobs.flatMap((job, at) => (isChosen(job) ? (stop: AbortSignal) => runJob(job, monitors[at], options, stop) : []));
  const exporting = (stop: AbortSignal) => exportPlant(plant, jobs, options, { notes, stop });
  const watch = new SourceWatch(plant, notes);
  const closeMetrics = options.metrics && (await serveMetrics(options.metrics, () => healthOf(monitors, watch), notes));

  try {
    const watcher = `${plant.name}-sources`;
    await withJetStream(watcher, options, new NamedNotes(watcher, notes), async (js) => {
      noteShortKeeps(jobs, notes);
      await checkStoredJobs(js, jobs, options.acceptShorterKeep);
      await noteStrandedAlarms(js, plant, notes);
      await preparePlantStream(js, plant, notes);
      const names = jobs.map(({ name }) => name).join(', ');
      notes.say(`Running ${names} on the stream ${plant.stream.name}.${options.follow ? ' Ctrl-C stops.' : ''}`);
      if (options.follow) return together(stop, [...workers(() => true), exporting, (stop) => watch.run(js, stop)]);

      // Each stage reads what the one before it has stored.
      await together(
        stop,
        workers(({ kind }) => kind !== 'rollup'),
      );
      await together(
        stop,
        workers(({ kind }) => kind === 'rollup'),
      );
      await together(stop, [exporting]);
      stop.throwIfAborted();
    });
  } finally {
    closeMetrics?.();
  }
}
