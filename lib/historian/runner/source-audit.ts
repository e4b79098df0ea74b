// Finds out whether the source has lost messages that the job still has to read.
//
// Retention at the stream's head always shows. A limit for each subject, or a deletion, leaves holes in the middle.
// Without a filter, a hole shows as a jump in the sequence. With one, jumps are routine, and the server cannot say whose
// messages are gone. There is proof only where an earlier run has been, and counted more messages than this one finds.
import { NatsError } from '../../errors/nats-error.js';
import type { StreamInfo } from '../../jetstream/inner.js';
import type { Reach } from '../format/job-record.js';
import type { Context } from '../steps.js';
import type { Job } from './job.js';

export class SourceAudit {
  /** Whether the job reads every sequence of its source. */
  readonly #seesHoles: boolean;
  /** How many messages the job has read. */
  messages = 0;
  /** Holes before this sequence have been reported. */
  excusedBefore = 0;
  readonly #context: Context;
  readonly #job: Pick<Job, 'plan' | 'settings'>;
  readonly #source: StreamInfo;
  /** What earlier runs counted that this one has yet to pass, the first one last. */
  #reaches: Reach[] = [];
  #hasReported = false;

  constructor(context: Context, job: Pick<Job, 'plan' | 'settings'>, source: StreamInfo) {
    const { mirror } = source.config;
    this.#context = context;
    this.#job = job;
    this.#source = source;
    // A mirror with a filter keeps its origin's sequences.
    this.#seesHoles = !job.plan.filters.length && !mirror?.filter_subject && !mirror?.subject_transforms;
  }

  /**
   * Whether the source may have holes that the read does not show. Only then is a window with fewer readings than are
   * stored a sign of loss. Otherwise it comes of a release that reads the same messages in another way.
   */
  get mayMissHoles(): boolean {
    return !this.#seesHoles && (this.#holes > 0 || this.#source.config.max_msgs_per_subject! > 0);
  }

  get #holes(): number {
    const { messages, first_seq, last_seq } = this.#source.state;
    return messages && last_seq - first_seq + 1 - messages;
  }

  /** Whether the read is past all that earlier runs have counted. */
  get isAhead(): boolean {
    return !this.#reaches.length;
  }

  expect(reaches: readonly Reach[]): void {
    this.#reaches = [...reaches].sort((a, b) => b.source - a.source);
  }

  /** A new job begins with what the stream has, also if that has holes. */
  begin(): void {
    const missing = this.#holes;
    if (!missing || !this.#seesHoles) return;
    this.excusedBefore = this.#source.state.last_seq + 1;
    const fault = `The stream ${this.#job.plan.stream} lacks ${missing} messages between its first and its last`;
    this.#emitGap(`${fault}. The new job ${this.#context.name} begins without them.`);
  }

  /** The read has gone from `next` to `to` without a message. Reports a loss as `report` does. */
  skip(next: number, to: number): boolean {
    if (!this.#seesHoles || to <= Math.max(next, this.excusedBefore)) return this.#compare(to - 1);
    this.report(this.#needs(next, `its messages up to ${to - 1} have been removed`));
    return true;
  }

  /** Counts the message at `seq`. Reports a loss as `report` does. */
  count(seq: number): boolean {
    this.messages++;
    return this.#compare(seq);
  }

  /** Retention has taken the messages from `next` to before `first`. Reports that as `report` does. */
  trimmed(next: number, first: number): void {
    this.report(this.#needs(next, `it starts at ${first}`));
    this.excusedBefore = Math.max(this.excusedBefore, first);
  }

  /** Throws `EVENTS_MISSED`, or with `acceptTrimmed` emits a `gap`. */
  report(fault: string): void {
    if (!this.#job.settings.acceptTrimmed) {
      const fix = 'Set acceptTrimmed to skip those readings, and keep readings for longer';
      throw Object.assign(new NatsError('EVENTS_MISSED', `${fault}. ${fix}.`), { option: 'acceptTrimmed' });
    }
    this.#hasReported = true;
    this.#emitGap(`${fault}. It continues without them.`);
  }

  /** Compares the count with that of each earlier run that stood at `read` or before. */
  #compare(read: number): boolean {
    const reaches = this.#reaches;
    let isLoss = false;
    while (reaches.length && reaches[reaches.length - 1].source <= read) {
      const { source, messages } = reaches.pop()!;
      if (messages <= this.messages) continue;
      if (!this.#hasReported) {
        const fault = `The job ${this.#context.name} has to read ${this.#job.plan.stream} again up to ${source}`;
        this.report(`${fault}, but ${messages - this.messages} of its messages there have been removed`);
      }
      isLoss = true;
      // Later counts continue from the earlier run's, so that they compare.
      this.messages = messages;
    }
    return isLoss;
  }

  #needs(next: number, but: string): string {
    return `The job ${this.#context.name} needs ${this.#job.plan.stream} from ${next}, but ${but}`;
  }

  #emitGap(message: string): void {
    this.#context.api.connection.emit({ type: 'gap', reason: 'retention', message });
  }
}
