import type { Subscription } from 'rxjs';
import { hasCode, NatsError } from '../../errors/nats-error.js';
import type { MessageFrame } from '../../protocol/frames.js';
import type { MessageHeaders } from '../../protocol/headers.js';
import { parseAckSubject, type Delivery } from '../ack-subject.js';
import type { Api } from '../api.js';
import { checkSameStream, hasUnread, lastWitness, leaderView, type Witness } from './continuity.js';
import { HeadWatch } from './head-watch.js';
import { keepReading, type Attempt, type ReadEnd } from '../pull/keep-reading.js';
import { Puller } from '../pull/puller.js';
import { startConfig, type StartPosition } from './start-position.js';
import { temporaryConsumers } from './temporary-consumer.js';

export interface ReadPlan {
  stream: string;
  filters: string[];
  from: StartPosition;
  heartbeat: number;
  headersOnly?: boolean;
  /**
   * Where newer messages replace older ones, one may move past the end while it is read. With this, the read has
   * caught up only when nothing is left; without, at the end that the stream had when the read began.
   */
  chase?: boolean;
  /** Watches for lost messages even in a stream whose messages replace each other. */
  strict?: boolean;
  /** What an earlier read knew of the stream. */
  earlier?: { reached: number; witness: Witness | undefined };
}

export interface ReadEvents extends ReadEnd {
  credit(): number;
  message(frame: MessageFrame, delivery: Delivery): void;
  /** Called once. */
  caughtUp(): void;
  /** The stream starts at `first`, past `next`, which was not read. */
  trimmed(next: number, first: number): void;
  /** `head.inDoubt` has become false. */
  cleared?(): void;
}

/** Reads a stream in order, each message once, on consumers that it replaces whenever one is in question. */
export class OrderedReader {
  /** The first sequence that has not been read, or 0 until the server has placed the start. */
  next: number;
  witness: Witness | undefined;
  readonly head: HeadWatch;

  readonly #api: Api;
  readonly #plan: ReadPlan;
  readonly #events: ReadEvents;
  readonly #createConsumer: ReturnType<typeof temporaryConsumers>;
  #attempt!: Attempt;
  #puller: Puller | undefined;
  /** The stream's last sequence when the read began. */
  #end = -1;
  /** The highest sequence that the stream is known to have had. */
  #reached: number;
  #caughtUp = false;
  #confirming = false;
  #consumerSeq = 0;
  /** What the consumer had to deliver when it was made, and what it has left. */
  #announced = 0;
  #pending = 0;
  /** Whether the last messages of each subject are being read, and whether a second consumer does that. */
  #sampling: boolean;
  #resampling = false;
  #watchesHead = false;
  /** A rollup past this sequence came after the consumer was made. An old server then moves the consumer to it. */
  #rollupsAfter = Infinity;

  constructor(api: Api, plan: ReadPlan, events: ReadEvents) {
    this.#api = api;
    this.#plan = plan;
    this.#events = events;
    this.#createConsumer = temporaryConsumers(api, plan.stream);
    this.head = new HeadWatch(api, plan.stream, events.trimmed, () => {
      events.cleared?.();
      this.pull();
    });
    this.#sampling = plan.from === 'last-per-subject';
    this.#reached = plan.earlier?.reached ?? 0;
    this.witness = plan.earlier?.witness;
    this.next = (plan.from as { seq?: number }).seq ?? 0;
  }

  /** Reads until `life` closes. */
  start(life: Subscription): void {
    keepReading(this.#api.connection, this.#plan.stream, life, this.#events, (attempt) => this.#read(attempt));
  }

  /** Call it when credit has returned. */
  pull(): void {
    this.#puller?.pull();
  }

  async #read(attempt: Attempt): Promise<void> {
    const { scope } = (this.#attempt = attempt);
    const { stream, filters, from, heartbeat, headersOnly, strict, chase } = this.#plan;
    const info = await leaderView(this.#api, stream, scope);
    await checkSameStream(this.#api, info, Math.min(this.#reached, this.next - 1), this.witness, scope);
    if (scope.closed) return;
    this.#reached = info.state.last_seq;
    this.witness ??= lastWitness(info);
    this.#watchesHead = !!strict || !(info.config.max_msgs_per_subject! > 0 || info.config.allow_rollup_hdrs);
    // Servers sign a stream's metadata from 2.11 on.
    const isProne = info.config.allow_rollup_hdrs && !info.config.metadata?.['_nats.level'];
    this.#rollupsAfter = isProne ? this.#reached : Infinity;
    if (this.#end < 0) this.#end = this.#reached;
    if (from === 'new') this.next ||= this.#end + 1;
    if (this.next === 1) this.next = info.config.first_seq || 1;
    // Where messages replace each other, a moved head is routine, unless age may have taken them too.
    if ((this.#watchesHead || info.config.max_age) && !this.#sampling && this.next) {
      this.head.judge(info, this.next);
      this.next = Math.max(this.next, info.state.first_seq);
    }
    if (scope.closed) return;

    this.#resampling = this.#sampling && this.next > 0;
    const position = this.next && !this.#sampling ? { seq: this.next } : from;
    const filter =
      filters.length > 1
        ? { filter_subjects: filters }
        : { filter_subject: filters[0] ?? (this.#sampling ? '>' : undefined) };
    const consumer = await this.#createConsumer(
      info,
      { ...startConfig(position, info), ...filter, headers_only: headersOnly },
      scope,
    );
    if (scope.closed) return;

    this.next ||= this.#sampling ? 1 : consumer.delivered.stream_seq + 1;
    this.#consumerSeq = 0;
    this.#announced = this.#pending = consumer.num_pending;
    this.#confirming = false;
    this.#puller = new Puller(this.#api, consumer, heartbeat, scope, {
      credit: () => (this.head.inDoubt ? 0 : this.#events.credit()),
      message: (frame, firstOfPull) => this.#receive(frame, firstOfPull),
      idle: (headers) => this.#idle(headers),
      // If the stream went with the consumer, the next attempt finds that out.
      failed: (error) =>
        hasCode(error, 'CONSUMER_NOT_FOUND') ? this.#replaceConsumer('was deleted') : attempt.failed(error),
    });
    if (consumer.delivered.stream_seq >= this.next) this.#suspectHead();
    this.pull();
    if (!this.#pending || (!chase && this.next > this.#end)) this.#confirmEnd();
  }

  #receive(frame: MessageFrame, firstOfPull: boolean): void {
    const delivery = parseAckSubject(frame.reply!);
    const { seq, pending } = delivery;
    const attempt = this.#attempt;
    if (delivery.consumerSeq !== ++this.#consumerSeq) return this.#replaceConsumer('skipped a delivery');
    attempt.healthy();
    if (seq > this.#rollupsAfter && seq > this.next && frame.headers?.get('Nats-Rollup')) return attempt.failed();

    if (this.#sampling && seq > this.#end) {
      this.#sampling = false;
      // A second sample would swallow what was written since the first, so from here on all is read.
      if (this.#resampling) {
        this.next = this.#end + 1;
        return attempt.failed();
      }
    } else if (seq > this.next) {
      // With a filter, a jump is routine, unless the count fell too, or the consumer stood still between pulls.
      const rested = firstOfPull && this.#consumerSeq > 1;
      if (!this.#plan.filters.length || pending < this.#pending - 1 || rested) this.#suspectHead();
    }
    this.#pending = pending;

    const fixedEnd = !this.#caughtUp && !this.#plan.chase;
    if (fixedEnd && seq > this.#end) this.#catchUp();
    if (seq >= this.next && !attempt.scope.closed) {
      this.next = seq + 1;
      this.witness = delivery;
      if (seq > this.#reached) this.#reached = seq;
      this.#events.message(frame, delivery);
    }
    if (!pending || (fixedEnd && seq === this.#end)) this.#confirmEnd();
  }

  #idle(headers: MessageHeaders): void {
    if (Number(headers.get('Nats-Last-Consumer') ?? this.#consumerSeq) !== this.#consumerSeq) {
      return this.#replaceConsumer('skipped a delivery');
    }
    this.#attempt.healthy();
    // What was announced and never came has been removed.
    if (this.#pending) this.#suspectHead();
    this.#pending = 0;
    // Passing over what the filter excludes keeps the trimming of other subjects from looking like a loss.
    if (this.#caughtUp) this.next = Math.max(this.next, Number(headers.get('Nats-Last-Stream') ?? 0) + 1);
    this.#confirmEnd(true);
  }

  /**
   * The consumer says that nothing is left, by its count or by being `idle`. The leader is asked, since the count
   * can be off, the consumer's replica can be behind, and a sample stalls at each message that was removed from it.
   */
  #confirmEnd(idle = false): void {
    const { scope, failed } = this.#attempt;
    const { stream, filters, chase } = this.#plan;
    if (this.#caughtUp || scope.closed) return;
    if (this.next > this.#end) return this.#catchUp();
    if (this.#confirming) return;
    this.#confirming = true;
    const asked = this.#consumerSeq;
    hasUnread(this.#api, stream, filters, this.next, idle && chase ? Infinity : this.#end, scope)
      .then((unread) => {
        if (scope.closed) return;
        this.#confirming = false;
        if (!unread) this.#catchUp();
        else if (this.#consumerSeq === asked && idle) this.#replaceConsumer('has stalled');
        else if (this.#consumerSeq > asked && !this.#pending) this.#confirmEnd();
      })
      .catch(failed);
  }

  #catchUp(): void {
    if (this.#caughtUp) return;
    // A sample that lost messages would hold up the live ones behind it.
    if (this.#sampling && this.#consumerSeq < this.#announced) this.#attempt.failed();
    this.#caughtUp = true;
    this.#sampling = false;
    this.next = Math.max(this.next, this.#end + 1);
    this.#events.caughtUp();
  }

  #replaceConsumer(because: string): void {
    this.#attempt.failed(new NatsError('CONNECTION', `The reader's consumer ${because}.`));
  }

  #suspectHead(): void {
    if (this.#watchesHead && !this.#sampling) this.head.suspect(this.next, this.#attempt);
  }
}
