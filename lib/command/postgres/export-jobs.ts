// Keeps tables in PostgreSQL equal to what jobs have stored. docs/postgres.md is its manual.
//
// An export only reads the jobs' streams, so it cannot hold a job up. Each job has its own checkpoint and connection.
import { firstValueFrom, Subscription } from 'rxjs';
import type { NatsClient } from '../../client/client-api.js';
import { apiOf, type JetStream } from '../../jetstream/inner.js';
import type { Notes } from '../notes.js';
import { counted } from '../output.js';
import { whenStopped } from '../stopping.js';
import { addressOf } from './database.js';
import { exportJob, type ExportedJob } from './export-job.js';

export interface ExportOptions {
  readonly url: string;
  readonly jobs: readonly ExportedJob[];
  /** Waits for jobs that have not run yet, retries after every failure, and continues until `stop`. */
  readonly follow: boolean;
  readonly notes: Notes;
  readonly stop: AbortSignal;
}

/** Resolves at `stop`. Without `follow` it resolves when the tables are complete, and `stop` makes it reject. */
export async function exportJobs(js: JetStream | NatsClient, options: ExportOptions): Promise<void> {
  const { url, jobs, follow, notes, stop } = options;
  const address = await addressOf(url, 'postgres');
  const life = new Subscription();
  let rows = 0;
  const exporting = { api: apiOf(js), address, follow, notes, life, written: (count: number) => (rows += count) };

  if (follow) notes.say(`Exporting ${jobs.map(({ name }) => name).join(', ')} to ${address.label}.`);
  try {
    await Promise.race([Promise.all(jobs.map((job) => exportJob(job, exporting))), firstValueFrom(whenStopped(stop))]);
  } finally {
    life.unsubscribe();
  }
  if (!follow) stop.throwIfAborted();
  notes.say(`Wrote ${counted(rows, 'row')} to ${address.label}.`);
}
