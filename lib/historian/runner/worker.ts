// A worker goes through terms. In each it waits for the lease, takes over, and runs until another has superseded it.
//
// The order of a takeover matters. It writes the record, then fences the output, and then writes the record again. So
// whoever stores a result had the lease after its own fence, and knows every silence and result before it.
import { nuid } from 'nuid';
import { Subscription } from 'rxjs';
import { hasCode } from '../../errors/nats-error.js';
import { leaderView, pause, type StreamInfo } from '../../jetstream/inner.js';
import type { RecordProgress } from '../historian-types.js';
import { retried, type Context } from '../steps.js';
import { Superseded } from './appender.js';
import { Claim } from './claim.js';
import type { Job } from './job.js';
import { applyLimits, compressOutput, openStreams, type JobStreams } from './job-streams.js';
import { awaitLease, type Lease } from './lease.js';
import { resume } from './resume.js';
import { SourceAudit } from './source-audit.js';

const REPORT_EVERY = 250;
const BETWEEN_TERMS = 50;

export class Worker<Result, Stored> {
  readonly #context: Context;
  readonly #job: Job<Result, Stored>;
  readonly #claim: Claim;
  readonly #stored: (value: Stored) => void;
  #reported: (RecordProgress & { at: number }) | undefined;

  constructor(context: Context, job: Job<Result, Stored>, stored: (value: Stored) => void) {
    this.#context = context;
    this.#job = job;
    this.#claim = new Claim(context.name, nuid.next(), job);
    this.#stored = stored;
  }

  /** It never resolves. */
  async run(): Promise<never> {
    await this.#job.awaitSource?.(this.#context);
    for (let isFirst = true; ; isFirst = false) {
      const life = new Subscription();
      this.#context.life.add(life);
      try {
        await this.#term({ ...this.#context, life }, isFirst);
      } catch (error) {
        if (!(error instanceof Superseded)) throw error;
      }
      life.unsubscribe();
      await pause(this.#context.api, BETWEEN_TERMS, this.#context.life);
    }
  }

  async #term(context: Context, isFirst: boolean): Promise<never> {
    const streams = await openStreams(context, this.#job, isFirst);
    if (isFirst) this.#warnOfLimits(streams.source);
    const standBy = () => this.#report({ state: 'standby', seq: 0, pending: 0 });
    const lease = await awaitLease(context, streams.state, this.#claim, standBy);
    // Only the end of the worker releases the lease. After a mere conflict it may still hold it, and continue.
    context.life.add(() => this.#context.life.closed && lease.giveBack());
    await lease.write();
    return Promise.race([lease.keep(), this.#work(context, streams, lease)]);
  }

  async #work(context: Context, streams: JobStreams, lease: Lease): Promise<never> {
    const job = this.#job;
    await applyLimits(context, streams, job.settings);
    // The source may have changed while this worker was on standby.
    const view = (scope: Subscription) => leaderView(context.api, job.plan.stream, scope, { mayBeNew: true });
    const audit = new SourceAudit(context, job, await retried(context, view));
    const lost = audit.mayMissHoles ? (fault: string) => audit.report(fault) : undefined;
    const writer = await job.output.takeOver({ context, stream: streams.output, lease, stored: this.#stored, lost });
    await lease.write();
    if (lease.isUpgrade) await compressOutput(context, streams.output);

    const progress = (progress: RecordProgress) => this.#report(progress);
    const runner = await resume({ context, job, streams, lease, writer, audit, progress });
    this.#claim.accept();
    try {
      return await runner.run();
    } catch (error) {
      // After a power cut, the job's state may have lost its end along with the source. This write is then refused, and
      // the next term resumes from what is left.
      if (hasCode(error, 'STREAM_RECREATED')) await lease.write();
      throw error;
    }
  }

  #warnOfLimits({ config }: StreamInfo): void {
    if (!(config.max_msgs_per_subject! > 0)) return;
    const { plan, settings } = this.#job;
    const fault = `The stream ${plan.stream} keeps only ${config.max_msgs_per_subject} messages of each subject`;
    const risk = `so the job ${this.#context.name} can lose readings when it falls behind`;
    const unseen = plan.filters.length ? ', and with a filter it may not notice' : '';
    settings.onWarning(`${fault}, ${risk}${unseen}. Limit the stream by max_age instead of max_msgs_per_subject.`);
  }

  #report(progress: RecordProgress): void {
    const last = this.#reported;
    const at = this.#context.api.connection.clock.now();
    if (last?.state === progress.state && (last.seq === progress.seq || at - last.at < REPORT_EVERY)) return;
    this.#reported = { ...progress, at };
    if (!this.#context.life.closed) this.#job.settings.onProgress?.(progress);
  }
}
