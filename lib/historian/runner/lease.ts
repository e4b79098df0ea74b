// Leader election and failover for a job. The worker that holds the lease writes to the state's stream every second.
// Standbys watch that stream, and one takes over when it has had no write for `LEASE_TIME`, or at once if it brings new
// options. Clocks decide only when that happens. That two workers never both write follows from the expected sequences
// alone (see `appender.ts`).
import { getMessage, leaderView, pause, type StreamInfo } from '../../jetstream/inner.js';
import { changesBetween, LEASE_TIME, newRecord, parseRecord, type JobRecord } from '../format/job-record.js';
import { cannotResume, FORMAT_VERSION, type JobStream } from '../format/layout.js';
import { retried, type Context } from '../steps.js';
import { Appender } from './appender.js';
import type { Claim } from './claim.js';

const RECORD = 'record';
const RENEW_EVERY = 1000;
const WATCH_EVERY = 500;

/** The job's record, in the hands of the worker that may change it. */
export class Lease {
  readonly appender: Appender;
  /** Whether the record was of an earlier format. The first write ends every worker of an earlier release. */
  readonly isUpgrade: boolean;
  readonly #context: Context;
  #record: JobRecord;

  constructor(context: Context, appender: Appender, record: JobRecord) {
    this.#context = context;
    this.appender = appender;
    this.isUpgrade = record.format < FORMAT_VERSION;
    this.#record = { ...record, format: FORMAT_VERSION };
  }

  get record(): JobRecord {
    return this.#record;
  }

  /** Makes changes that go with the next write. */
  note(changes: Partial<JobRecord>): void {
    this.#record = { ...this.#record, ...changes };
  }

  /** Stores the record with these changes, which also proves that the lease is still this worker's. */
  async write(changes: Partial<JobRecord> = {}): Promise<void> {
    this.note(changes);
    await this.appender.append({ subject: RECORD, payload: JSON.stringify(this.#record) });
  }

  /** Renews the lease for as long as the worker lives. It never resolves. */
  async keep(): Promise<never> {
    for (;;) {
      await pause(this.#context.api, RENEW_EVERY, this.#context.life);
      await this.write();
    }
  }

  /** Lets the next worker begin at once. */
  giveBack(): void {
    const record: JobRecord = { ...this.#record, worker: null, evolvingTo: null };
    this.appender.leave({ subject: RECORD, payload: JSON.stringify(record) });
  }
}

/** Waits until the job is free, and gives the lease that `write` then takes. Throws `BAD_RESUME`. */
export async function awaitLease(
  context: Context,
  stream: JobStream,
  claim: Claim,
  onStandby: () => void,
): Promise<Lease> {
  const { api } = context;
  const { clock } = api.connection;
  const { worker, job } = claim;
  let record = newRecord(job.kind, job.shape);
  let seen = 0;
  let seenSince = 0;
  for (;;) {
    const info = await retried(context, (scope) => leaderView(api, stream.name, scope));
    const last = info.state.last_seq;
    if (last !== seen) {
      record = await readRecord(context, stream);
      seen = last;
      seenSince = clock.now();
    }
    const evolves = last > 0 && claim.mustEvolve(record);
    // A worker that is making the same change is left to it.
    const bringsChange = evolves && (!record.evolvingTo || changesBetween(record.evolvingTo, job.shape).length > 0);
    const stillFor = Math.max(clock.now() - seenSince, ageOfLast(info));
    if (!record.worker || record.worker === worker || stillFor >= LEASE_TIME || bringsChange) {
      const taken = { ...record, worker, evolvingTo: evolves ? job.shape : null };
      return new Lease(context, new Appender(context, stream, last), taken);
    }
    onStandby();
    await pause(api, WATCH_EVERY, context.life);
  }
}

/** Throws `BAD_RESUME` if the record is gone or cannot be read. */
export async function readRecord(context: Context, stream: JobStream): Promise<JobRecord> {
  const query = { last_by_subj: `${stream.prefix}.${RECORD}` };
  const stored = await retried(context, () => getMessage<Uint8Array>(context.api, stream.name, query));
  if (!stored) throw cannotResume(context.name, `its record has been removed from ${stream.name}`);
  return parseRecord(context.name, stored.data);
}

/** By the server's clock, which it reports from 2.10. */
function ageOfLast({ ts, state }: StreamInfo): number {
  return ts ? Date.parse(ts) - Date.parse(state.last_ts) : 0;
}
