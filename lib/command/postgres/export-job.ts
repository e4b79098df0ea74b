// Keeps one job's export going. Every failure ends the attempt with its connection, and the next begins at the checkpoint.
import { Subscription } from 'rxjs';
import { hasCode, messageOf } from '../../errors/nats-error.js';
import { retry, retryDelay, streamInfo, type Api } from '../../jetstream/inner.js';
import type { Notes } from '../notes.js';
import { alarmTarget } from './alarm-target.js';
import { Checkpoint, Overtaken } from './checkpoint.js';
import { copyStream } from './copy-stream.js';
import { DatabaseError, type Address } from './database.js';
import { ensureTables } from './schema.js';
import type { Target } from './target.js';
import { windowTarget } from './window-target.js';

/** How long an export that is to end waits for the database to come back. */
const PATIENCE = 30_000;
/** The pause after a fault that needs a person, and before an exporter that was overtaken looks again. */
const LONG_PAUSE = 5000;

export interface ExportedJob {
  readonly name: string;
  /** Default: as its streams show. */
  readonly kind?: 'windows' | 'rollup' | 'runs' | 'alarms';
}

export interface Exporting {
  readonly api: Api;
  readonly address: Address;
  readonly follow: boolean;
  readonly notes: Notes;
  /** Once it has closed, the export never settles. */
  readonly life: Subscription;
  written(rows: number): void;
}

async function targetOf(api: Api, { name, kind }: ExportedJob): Promise<Target> {
  if (kind) return kind === 'alarms' ? alarmTarget : windowTarget;
  const has = (target: Target) =>
    streamInfo(api, target.stream(name)).catch((error: unknown) => {
      if (!hasCode(error, 'STREAM_NOT_FOUND')) throw error;
    });
  return !(await has(windowTarget)) && (await has(alarmTarget)) ? alarmTarget : windowTarget;
}

/** With `follow`, it fails only if the client closes. */
export function exportJob(job: ExportedJob, exporting: Exporting): Promise<void> {
  const { api, address, follow, notes, life } = exporting;
  const { name } = job;
  /** The present run of failures. */
  let trouble: { since: number; failures: number } | undefined;

  function written(rows: number): void {
    if (trouble) notes.say(`The export of ${name} to ${address.label} works again.`);
    trouble = undefined;
    exporting.written(rows);
  }

  async function attempt(): Promise<void> {
    const target = await targetOf(api, job);
    if (life.closed) return;
    const database = address.open(`reactive-nats ${name}`);
    const scope = new Subscription(() => database.close());
    const checkpoint = new Checkpoint(database, target.stream(name), target.table);
    life.add(scope);
    try {
      await ensureTables(database);
      await copyStream({ api, job: name, target, database, checkpoint, follow, notes, life: scope, written });
    } catch (error) {
      if (!hasCode(error, 'STREAM_RECREATED')) throw error;
      await checkpoint.reset();
      notes.say(`The job ${name} is not the one that was exported. Its rows replace those that they overlap.`);
      throw error;
    } finally {
      scope.unsubscribe();
    }
  }

  function delayAfter(error: unknown): number | false {
    if (life.closed || api.connection.isClosed) return false;
    if (hasCode(error, 'STREAM_RECREATED')) return 0;
    if (error instanceof Overtaken) {
      notes.once(`overtaken ${name}`, `Another program exports ${name} too. Each row is written by only one of them.`);
      return follow ? LONG_PAUSE : retryDelay(2);
    }
    if (hasCode(error, 'STREAM_NOT_FOUND')) {
      // A plant's jobs start beside their exports.
      if (follow && !job.kind) notes.once(`missing ${name}`, `Waiting for the job ${name}.`);
      return follow && retryDelay(Infinity);
    }
    trouble ??= { since: Date.now(), failures: 0 };
    const isTransient = error instanceof DatabaseError && error.isTransient;
    if (!follow && (!isTransient || Date.now() - trouble.since > PATIENCE)) return false;
    notes.remind(`export ${name}`, `The export of ${name} waits, and tries again. ${messageOf(error)}`);
    return isTransient ? retryDelay(++trouble.failures) : LONG_PAUSE;
  }

  return retry(api, attempt, delayAfter, life);
}
