// Reads a stream in order, each message once. `replay`, `foldEvents` and the views of a bucket all stand on it.
//
// The reader keeps its own position, `next`, and never trusts a consumer to keep it. It reads in attempts (see
// `keepReading`). Each attempt asks the stream's leader for its state, checks that this is the stream that was read so
// far, creates a temporary consumer at `next`, and pulls from it. Across attempts it goes through the phases of `phases.ts`.
//
// When the link drops, the attempt ends, and whatever was on its way is forgotten. The subscriber sees only a pause.
// The next link starts a new attempt at `next`, so those messages come again, and nothing that was handed over does.
//
// A consumer needs no acks, so it cannot deliver anything twice. It is replaced whenever a delivery may be missing:
// after a reconnect, a jump in its own count, two missed heartbeats, its deletion, or a stall short of the end.
//
// Invariants:
// - `next` never falls, and a message is handed over only if its sequence is at least `next`.
// - At most one consumer is read, and nothing of an attempt that is over reaches the owner.
// - `next` passes a sequence without a message only if the filter excludes it or the stream no longer has it.
//   If retention may be why, `HeadWatch` asks the leader, and nothing is pulled until it knows.
import type { Subscription } from 'rxjs';
import { hasCode, NatsError } from '../../errors/nats-error.js';
import type { MessageFrame } from '../../protocol/frames.js';
import type { MessageHeaders } from '../../protocol/headers.js';
import { parseAckSubject } from '../ack-subject.js';
import type { Api } from '../api.js';
import type { ConsumerConfig } from '../manage/consumer-types.js';
import type { StreamInfo } from '../manage/stream-types.js';
import { keepReading, type Attempt } from '../pull/keep-reading.js';
import { Puller } from '../pull/puller.js';
import { checkSameStream, hasUnread, lastWitness, leaderView, type Witness } from './continuity.js';
import { HeadWatch } from './head-watch.js';
import { nextPhase, type Phase } from './phases.js';
import type { ReadEvents, ReadPlan } from './read-plan.js';
import { startConfig } from './start-position.js';
import { temporaryConsumers } from './temporary-consumer.js';

/** What is known of one consumer. It is dropped with its attempt. */
interface Cursor {
  readonly attempt: Attempt;
  /** How many messages it had to deliver when it was made. */
  readonly announced: number;
  /** Whether it repeats a load that an earlier consumer began. */
  readonly reloads: boolean;
  /** A rollup past this sequence came after the consumer was made. An old server then moves the consumer to it. */
  readonly rollupsAfter: number;
  delivered: number;
  /** How many messages it has left, by its own count. */
  pending: number;
  /** Whether the leader is being asked if anything is left to read. */
  confirmingEnd: boolean;
}

export class OrderedReader {
  /** The first sequence that has not been read, or 0 until the server has placed the start. */
  next: number;
  witness: Witness | undefined;
  readonly head: HeadWatch;

  readonly #api: Api;
  readonly #plan: ReadPlan;
  readonly #events: ReadEvents;
  readonly #createConsumer: ReturnType<typeof temporaryConsumers>;
  #phase: Phase;
  #puller: Puller | undefined;
  /** The stream's last sequence when the read began, or -1 until that is known. */
  #end = -1;
  /** The highest sequence that the stream is known to have had. */
  #reached: number;
  #watchesHead = false;

  constructor(api: Api, plan: ReadPlan, events: ReadEvents) {
    this.#api = api;
    this.#plan = plan;
    this.#events = events;
    this.#createConsumer = temporaryConsumers(api, plan.stream);
    this.head = new HeadWatch(api, plan.stream, events.trimmed, () => {
      events.checked?.();
      this.pull();
    });
    this.#phase = plan.from === 'last-per-subject' ? 'loading' : 'catching-up';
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
    const { scope } = attempt;
    const { stream, heartbeat, chase } = this.#plan;
    const info = await leaderView(this.#api, stream, scope);
    await checkSameStream(this.#api, info, Math.min(this.#reached, this.next - 1), this.witness, scope);
    if (scope.closed) return;
    this.#learn(info);
    if (scope.closed) return;

    const loading = this.#phase === 'loading';
    const reloads = loading && this.next > 0;
    const consumer = await this.#createConsumer(info, this.#consumerConfig(info), scope);
    if (scope.closed) return;

    this.next ||= loading ? 1 : consumer.delivered.stream_seq + 1;
    // Servers sign a stream's metadata from 2.11 on.
    const rollupsMoveConsumers = info.config.allow_rollup_hdrs && !info.config.metadata?.['_nats.level'];
    const cursor: Cursor = {
      attempt,
      announced: consumer.num_pending,
      reloads,
      rollupsAfter: rollupsMoveConsumers ? info.state.last_seq : Infinity,
      delivered: 0,
      pending: consumer.num_pending,
      confirmingEnd: false,
    };
    this.#puller = new Puller(this.#api, consumer, heartbeat, scope, {
      credit: () => (this.head.isChecking ? 0 : this.#events.credit()),
      message: (frame, firstOfPull) => this.#receive(cursor, frame, firstOfPull),
      idle: (headers) => this.#idle(cursor, headers),
      // If the stream went with the consumer, the next attempt finds that out.
      failed: (error) =>
        hasCode(error, 'CONSUMER_NOT_FOUND') ? replaceConsumer(cursor, 'was deleted') : attempt.failed(error),
    });
    if (consumer.delivered.stream_seq >= this.next) this.#checkHead(cursor);
    this.pull();
    if (!cursor.pending || (!chase && this.next > this.#end)) this.#confirmEnd(cursor);
  }

  /** Places the end and the start by the leader's state, and reports what retention took since the last attempt. */
  #learn(info: StreamInfo): void {
    const { config, state } = info;
    const { from, strict } = this.#plan;
    this.#reached = state.last_seq;
    this.witness ??= lastWitness(info);
    this.#watchesHead = !!strict || !(config.max_msgs_per_subject! > 0 || config.allow_rollup_hdrs);
    if (this.#end < 0) this.#end = state.last_seq;
    if (from === 'new') this.next ||= this.#end + 1;
    if (this.next === 1) this.next = config.first_seq || 1;
    // Where messages replace each other, a moved head is routine, unless age may have taken them too.
    if ((this.#watchesHead || config.max_age) && this.#phase !== 'loading' && this.next) {
      this.head.judge(info, this.next);
      this.next = Math.max(this.next, state.first_seq);
    }
  }

  #consumerConfig(info: StreamInfo): ConsumerConfig {
    const { filters, from, headersOnly } = this.#plan;
    const loading = this.#phase === 'loading';
    const position = this.next && !loading ? { seq: this.next } : from;
    const filter =
      filters.length > 1 ? { filter_subjects: filters } : { filter_subject: filters[0] ?? (loading ? '>' : undefined) };
    return { ...startConfig(position, info), ...filter, headers_only: headersOnly };
  }

  #receive(cursor: Cursor, frame: MessageFrame, firstOfPull: boolean): void {
    const delivery = parseAckSubject(frame.reply!);
    const { seq, pending } = delivery;
    const { attempt } = cursor;
    if (delivery.consumerSeq !== ++cursor.delivered) return replaceConsumer(cursor, 'skipped a delivery');
    attempt.healthy();
    if (seq > cursor.rollupsAfter && seq > this.next && frame.headers?.get('Nats-Rollup')) return attempt.failed();

    if (this.#phase === 'loading' && seq > this.#end) {
      this.#phase = nextPhase(this.#phase, 'passed-end');
      // A second load leaves out what was written and replaced since the first, so from here on all is read.
      if (cursor.reloads) {
        this.next = this.#end + 1;
        return attempt.failed();
      }
    } else if (seq > this.next) {
      // With a filter, a jump is routine, unless the count fell too, or the consumer stood still between pulls.
      const rested = firstOfPull && cursor.delivered > 1;
      if (!this.#plan.filters.length || pending < cursor.pending - 1 || rested) this.#checkHead(cursor);
    }
    cursor.pending = pending;

    const fixedEnd = this.#phase !== 'live' && !this.#plan.chase;
    if (fixedEnd && seq > this.#end) this.#catchUp(cursor);
    if (seq >= this.next && !attempt.scope.closed) {
      this.next = seq + 1;
      this.witness = delivery;
      if (seq > this.#reached) this.#reached = seq;
      this.#events.message(frame, delivery);
    }
    if (!pending || (fixedEnd && seq === this.#end)) this.#confirmEnd(cursor);
  }

  #idle(cursor: Cursor, headers: MessageHeaders): void {
    if (Number(headers.get('Nats-Last-Consumer') ?? cursor.delivered) !== cursor.delivered) {
      return replaceConsumer(cursor, 'skipped a delivery');
    }
    cursor.attempt.healthy();
    // What was announced and never came has been removed.
    if (cursor.pending) this.#checkHead(cursor);
    cursor.pending = 0;
    // Passing over what the filter excludes keeps the trimming of other subjects from looking like a loss.
    if (this.#phase === 'live') this.next = Math.max(this.next, Number(headers.get('Nats-Last-Stream') ?? 0) + 1);
    this.#confirmEnd(cursor, true);
  }

  /**
   * The consumer says that nothing is left, by its count or by being `idle`. The leader is asked, since the count
   * can be off, the consumer's replica can be behind, and a load stalls at each message that was removed from it.
   */
  #confirmEnd(cursor: Cursor, idle = false): void {
    const { scope, failed } = cursor.attempt;
    const { stream, filters, chase } = this.#plan;
    if (this.#phase === 'live' || scope.closed) return;
    if (this.next > this.#end) return this.#catchUp(cursor);
    if (cursor.confirmingEnd) return;
    cursor.confirmingEnd = true;
    const asked = cursor.delivered;
    hasUnread(this.#api, stream, filters, this.next, idle && chase ? Infinity : this.#end, scope)
      .then((unread) => {
        if (scope.closed) return;
        cursor.confirmingEnd = false;
        if (!unread) this.#catchUp(cursor);
        else if (cursor.delivered === asked && idle) replaceConsumer(cursor, 'has stalled');
        else if (cursor.delivered > asked && !cursor.pending) this.#confirmEnd(cursor);
      })
      .catch(failed);
  }

  #catchUp(cursor: Cursor): void {
    if (this.#phase === 'live') return;
    // A load that lost messages would hold up the live ones behind it.
    if (this.#phase === 'loading' && cursor.delivered < cursor.announced) cursor.attempt.failed();
    this.#phase = nextPhase(this.#phase, 'caught-up');
    this.next = Math.max(this.next, this.#end + 1);
    this.#events.caughtUp();
  }

  #checkHead({ attempt }: Cursor): void {
    if (this.#watchesHead && this.#phase !== 'loading') this.head.check(this.next, attempt);
  }
}

function replaceConsumer({ attempt }: Cursor, because: string): void {
  attempt.failed(new NatsError('CONNECTION', `The reader's consumer ${because}.`));
}
