import { TryAgain } from '../errors.js';
import type { ConsumerInfo } from '../manage/consumer-types.js';
import type { StreamInfo } from '../manage/stream-types.js';
import type { Attempt } from '../retry/keep-trying.js';
import { isFilteredMirror } from './head-watch.js';
import type { ReadPlan } from './read-plan.js';

/** Each brief pull lasts this many times as long as the one before, and the first this many milliseconds. */
const BRIEF_GROWTH = 4;

/** What an ordered reader knows of one consumer. It is dropped with its attempt. */
export class Cursor {
  /** The sequence up to which the consumer has delivered all that it has. */
  position: number;
  delivered = 0;
  /** How many messages it has left, by its own count. That can be off, and is of a replica that may be behind. */
  pending: number;
  /** Whether the next message is the first of a pull, and so was waiting while no pull was open. */
  hasRested = false;
  /** Whether the open pull is a brief one. */
  isBrief = false;
  /** Whether it works through a list of the newest message of each subject, which the server made at its creation. */
  readonly hasList: boolean;
  /** Whether a jump in the sequence is routine, since a filter of the read or of a mirror excludes messages. */
  readonly skipsSequences: boolean;
  /** Whether the read continues until nothing is left. It must where the stream's state, and so its end, is not known. */
  readonly chases: boolean;
  readonly isPushed: boolean;
  readonly needsAcks: boolean;
  /** A rollup past this sequence came after the consumer was made. An old server then moves the consumer to it. */
  readonly rollupsAfter: number;

  readonly #announced: number;
  #briefTime = 1;

  constructor(
    readonly attempt: Attempt,
    readonly info: StreamInfo | undefined,
    consumer: ConsumerInfo,
    plan: ReadPlan,
    /** Whether its list repeats one that an earlier consumer began. */
    readonly reloads: boolean,
  ) {
    this.position = consumer.delivered.stream_seq;
    this.pending = this.#announced = consumer.num_pending;
    this.hasList = consumer.config.deliver_policy === 'last_per_subject';
    this.skipsSequences =
      (plan.filters.length > 0 && !readsAll(plan, info)) || (!!info && isFilteredMirror(info.config));
    this.chases = !!plan.chase || !info;
    this.isPushed = !!consumer.config.deliver_subject;
    this.needsAcks = consumer.config.ack_policy === 'all';
    // Servers sign a stream's metadata from 2.11 on.
    const isOld = info?.config.allow_rollup_hdrs && !info.config.metadata?.['_nats.level'];
    this.rollupsAfter = isOld ? info.state.last_seq : Infinity;
  }

  /** How many messages of its list have not come. The consumer stalls at each that has been removed. */
  get listLeft(): number {
    return this.hasList ? Math.max(this.#announced - this.delivered, 0) : 0;
  }

  /** How many messages are expected. */
  get backlog(): number {
    return Math.max(this.pending, this.listLeft);
  }

  /** The milliseconds for the next brief pull, until they pass `longest`. */
  nextBriefTime(longest: number): number | undefined {
    this.#briefTime *= BRIEF_GROWTH;
    this.isBrief = this.#briefTime < longest;
    return this.isBrief ? this.#briefTime : undefined;
  }

  replace(because: string): void {
    this.attempt.failed(new TryAgain(`The reader's consumer ${because}.`));
  }
}

/** Whether a strict read's filters name all the subjects of the stream. Any jump may then be a loss, as without them. */
function readsAll({ strict, filters }: ReadPlan, info: StreamInfo | undefined): boolean {
  if (!strict || !info || info.config.sources || info.config.subject_transform) return false;
  return !!info.config.subjects?.every((subject) => filters.includes(subject));
}
