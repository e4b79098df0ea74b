// One attempt at copying a job's stream into its table, from the checkpoint on. Backpressure: nothing more is pulled
// until the last pull is written, so during an outage the backlog waits in the stream, and not in memory.
import type { Subscription } from 'rxjs';
import { bytes, frameReader } from '../../client/codecs.js';
import { closedError } from '../../engine/connection.js';
import { followPlan, planOf, type Api, type StreamMessage } from '../../jetstream/inner.js';
import type { Notes } from '../notes.js';
import type { Checkpoint, Position } from './checkpoint.js';
import type { Database } from './database.js';
import type { Target } from './target.js';

/** Messages for each pull, which is also at most 8 MiB. */
const PULL = 1024;
/** A transaction takes no further commit of the job once it has this many rows. */
const MAX_ROWS = 5000;

export interface Copy {
  readonly api: Api;
  readonly job: string;
  readonly target: Target;
  readonly database: Database;
  readonly checkpoint: Checkpoint;
  readonly follow: boolean;
  readonly notes: Notes;
  /** Once it has closed, the copy never settles. */
  readonly life: Subscription;
  /** Called after each transaction. */
  written(rows: number): void;
}

/** Resolves at the stream's end, unless it follows. Rejects with what ends the read, or a transaction. */
export async function copyStream(copy: Copy): Promise<void> {
  const { api, job, target, database, checkpoint, follow, notes, life } = copy;
  const stream = target.stream(job);
  const plan = { ...planOf(stream, 'first', { filter: target.filter?.(job) }), strict: true };
  const arrived: { message: StreamMessage; position: Position }[] = [];
  let ending: (() => void) | undefined;
  let wake = () => {};

  /** The copy ends in this way once all that has arrived is written. */
  function end(outcome: () => void): void {
    ending ??= outcome;
    wake();
  }

  function fail(error: unknown): void {
    end(() => {
      throw error;
    });
  }

  const saved = await checkpoint.load();
  if (life.closed) return;
  const reader = followPlan(api, plan, saved, frameReader(bytes), life, {
    credit: () => (arrived.length || ending ? 0 : PULL),
    message(message) {
      if (!ending) arrived.push({ message, position: { ...reader.position } });
      wake();
    },
    caughtUp: () => follow || end(() => {}),
    trimmed(next, first) {
      const fault = `Messages ${next} to ${first - 1} of ${stream} expired before they reached ${database.label}`;
      notes.loss('stretches that expired before their export', () => `${fault}. The export skips them.`);
    },
    undecodable: fail,
    error: fail,
    closed: () => fail(closedError()),
  });

  const batch = target.createBatch(job, notes);
  let resumable: Position | undefined;

  async function flush(): Promise<void> {
    if (!resumable) return;
    const { rows } = batch;
    await checkpoint.advance(resumable, (generation) => batch.write(database, generation));
    resumable = undefined;
    copy.written(rows);
  }

  for (;;) {
    for (const { message, position } of arrived) {
      if (batch.add(message)) resumable = position;
      if (batch.rows >= MAX_ROWS) await flush();
    }
    const taken = arrived.length;
    await flush();
    arrived.splice(0, taken);
    if (arrived.length) continue;
    if (ending) return ending();
    await new Promise<void>((resolve) => {
      wake = resolve;
      reader.pull();
    });
  }
}
