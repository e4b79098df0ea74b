// Reads a stream in order, each message once. `replay`, `foldEvents` and the views of a bucket all stand on it.
//
// The reader keeps its own position, `next`, and never trusts a consumer to keep it. It reads in attempts (see
// `keepTrying`). Each attempt asks the stream's leader for its state, checks that this is the stream that was read so
// far (see `Continuity`), creates a temporary consumer at `next`, and pulls from it. Across attempts it goes through
// the phases of `phases.ts`.
//
// When the link drops, the attempt ends, and whatever was in flight is forgotten. The subscriber sees only a pause.
// The next link starts a new attempt at `next`, so those messages come again, and nothing that was handed over does.
//
// A consumer is never asked to deliver anything again. It is replaced whenever a delivery may be missing:
// after a reconnect, a jump in its own count, two missed heartbeats, its deletion, or a stall short of the end.
//
// Invariants:
// - `next` never falls, and a message is handed over only if its sequence is at least `next`.
// - At most one consumer is read, and nothing of an attempt that is over reaches the owner.
// - `next` passes a sequence without a message only if the filter excludes it or the stream no longer has it.
//   If retention may be why, `HeadWatch` asks the leader, and nothing is pulled until it knows.
// - The read has caught up only when the consumer has passed the leader's end. A message shows that, or else a
//   heartbeat, which a brief pull asks for. The consumer's count of pending messages proves nothing.
import type { Subscription } from 'rxjs';
import { hasCode } from '../../errors/nats-error.js';
import type { MessageFrame } from '../../protocol/frames.js';
import type { MessageHeaders } from '../../protocol/headers.js';
import type { Delivery } from '../ack-subject.js';
import type { Api } from '../api.js';
import type { ConsumerConfig, ConsumerInfo } from '../manage/consumer-types.js';
import type { StreamInfo } from '../manage/stream-types.js';
import { keepTrying, type Attempt } from '../retry/keep-trying.js';
import type { PullEvents } from '../pull/pull-events.js';
import { startPulling } from '../pull/puller.js';
import { receivePushed } from '../pull/pusher.js';
import { NameSearch } from '../renamed-copy.js';
import { Access } from './access.js';
import { consumerConfig } from './consumer-config.js';
import { Continuity, recreatedError } from './continuity.js';
import { Cursor } from './cursor.js';
import { expiresMessages, hasLimits, HeadWatch, isFilteredMirror, replacesMessages } from './head-watch.js';
import { InterestAcks } from './interest-acks.js';
import { nextPhase, type Phase } from './phases.js';
import type { ReadEvents, ReadPlan } from './read-plan.js';
import { startConfig } from './start-position.js';
import { TemporaryConsumers } from './temporary-consumer.js';

/** By how much a load's pulls shrink after one was too large. */
const OVERFLOW_SHRINK = 8;

export class OrderedReader {
  /** The first sequence that has not been read, or 0 until the server has placed the start. */
  next: number;
  readonly head: HeadWatch;
  readonly continuity: Continuity;

  readonly #api: Api;
  readonly #plan: ReadPlan;
  readonly #events: ReadEvents;
  readonly #access: Access;
  readonly #acks: InterestAcks;
  readonly #names: NameSearch;
  #phase: Phase;
  #attempt: Attempt | undefined;
  #source: { pull(): void } | undefined;
  /** The sequence that the read must pass to catch up, or -1 until that is known. */
  #end = -1;
  /** The highest sequence that the stream is known to have had. */
  #reached: number;
  #largestListBatch = Infinity;
  #hasLostDelivery = false;

  constructor(api: Api, plan: ReadPlan, events: ReadEvents) {
    this.#api = api;
    this.#plan = plan;
    this.#events = events;
    this.head = new HeadWatch(api, plan.stream, events.trimmed, () => this.pull());
    this.continuity = new Continuity(plan.stream, plan.earlier?.witness);
    this.#access = new Access(api, plan);
    this.#acks = new InterestAcks(api, () => this.restart());
    this.#names = new NameSearch(plan.mayBeRenamed);
    this.#phase = plan.from === 'last-per-subject' ? 'loading' : 'catching-up';
    this.#reached = plan.earlier?.reached ?? 0;
    this.next = (plan.from as { seq?: number }).seq ?? 0;
  }

  /** Reads until `life` closes. */
  start(life: Subscription): void {
    const consumers = new TemporaryConsumers(this.#api, this.#plan.stream, life);
    keepTrying(this.#api, this.#plan.stream, life, this.#events, (attempt) => this.#read(attempt, consumers));
  }

  /** Call it when credit has returned. */
  pull(): void {
    this.#source?.pull();
  }

  /** Begins a new attempt, unless there is a pause between two. */
  restart(): void {
    this.#attempt?.failed();
  }

  async #read(attempt: Attempt, consumers: TemporaryConsumers): Promise<void> {
    const { scope } = (this.#attempt = attempt);
    scope.add(() => this.#events.interrupted?.());
    const reached = Math.min(this.#reached, this.next - 1);
    const info = await this.#access.info(scope, reached);
    if (scope.closed) return;
    if (info && info.state.last_seq < reached) return this.#events.error(recreatedError(this.#plan.stream));
    if (info) this.#tellOpened(attempt, info);
    if (scope.closed) return;

    // Where a subject has only one message, all messages are the newest, and a load needs no list.
    const hasList = this.#phase === 'loading' && info?.config.max_msgs_per_subject !== 1;
    const reloads = hasList && this.next > 0;
    const hasSeenNothing = !this.continuity.witness;
    this.continuity.begin(info, hasList ? 0 : this.next);
    if (this.#events.interrupted) this.#phase = nextPhase(this.#phase, 'new-end');
    if (info) this.#learn(info, hasSeenNothing);
    if (scope.closed) return;

    const consumer = await consumers.create(info, this.#consumerConfig(info, hasList), scope).catch((error) => {
      if (scope.closed || !this.#names.failed(this.#api, error)) throw error;
    });
    if (scope.closed) return;
    if (!consumer || this.#names.created(info, consumer.num_pending)) return attempt.failed();
    if (!info && (await this.#access.infoHasReturned(scope))) return attempt.failed();
    // Without the stream's state, only the new consumer shows that an outage is over.
    if (!info && !scope.closed) this.#tellOpened(attempt, undefined);
    if (scope.closed) return;
    this.next ||= hasList ? 1 : consumer.delivered.stream_seq + 1;
    const cursor = new Cursor(attempt, info, consumer, this.#plan, reloads);
    this.continuity.passed(cursor.position);
    this.#source = this.#open(cursor, consumer);
    if (cursor.position >= this.next) this.#checkHead(cursor);
    this.#checkEnd(cursor);
    this.pull();
  }

  #tellOpened(attempt: Attempt, info: StreamInfo | undefined): void {
    const followsOutage = attempt.followsOutage || this.#hasLostDelivery;
    this.#hasLostDelivery = false;
    this.#plan.opened?.(info, this.next, followsOutage);
  }

  /** Places the end and the start by the leader's state, and reports what retention took since the last attempt. */
  #learn(info: StreamInfo, hasSeenNothing: boolean): void {
    const { config, state } = info;
    const { from, needsStart } = this.#plan;
    this.#reached = state.last_seq;
    if (this.#end < 0 || (this.#events.interrupted && this.#phase !== 'loading')) this.#end = state.last_seq;
    if (from === 'new') this.next ||= this.#end + 1;
    if (this.next === 1) this.next = config.first_seq || 1;
    if (!this.next || this.#phase === 'loading') return;
    // The head of a filtered mirror jumps to the first message that it gets.
    if (hasSeenNothing && isFilteredMirror(config) && !(needsStart && hasLimits(config))) {
      this.next = Math.max(this.next, state.first_seq);
    }
    if (this.#watchesHead(info) || expiresMessages(config)) {
      this.head.judge(info, this.next);
      this.next = Math.max(this.next, state.first_seq);
    }
  }

  #consumerConfig(info: StreamInfo | undefined, hasList: boolean): ConsumerConfig {
    const seq = this.continuity.awaited?.seq ?? this.next;
    let from = this.#plan.from;
    if (!hasList && seq) from = { seq };
    else if (!hasList && this.#phase === 'loading') from = 'first';
    const inbox = this.#access.mustPush ? this.#api.connection.inbox() : undefined;
    const needsAcks = info?.config.retention === 'interest' && this.#acks.areAllowed;
    const plan = { ...this.#plan, filters: this.#names.filters(this.#plan.filters) };
    return { ...consumerConfig(plan, startConfig(from, info), inbox), ack_policy: needsAcks ? 'all' : 'none' };
  }

  #open(cursor: Cursor, consumer: ConsumerInfo): { pull(): void } {
    const { attempt, info } = cursor;
    const { heartbeat, headersOnly } = this.#plan;
    const events: PullEvents = {
      credit: () => this.#credit(cursor),
      opening: (rested) => this.#opening(cursor, rested),
      message: (frame, delivery) => this.#receive(cursor, frame, delivery),
      idle: (headers) => this.#idle(cursor, headers),
      failed: (error) => this.#failed(cursor, error),
      overflowed: (count) => {
        this.#largestListBatch = Math.ceil((count + 1) / OVERFLOW_SHRINK);
        attempt.failed();
      },
      outlastsDrain: attempt.outlastsDrain,
      meanSize: info?.state.messages && !headersOnly ? info.state.bytes / info.state.messages : undefined,
    };
    const open = cursor.isPushed ? receivePushed : startPulling;
    return open(this.#api, consumer, heartbeat, attempt.scope, events);
  }

  #failed(cursor: Cursor, error: unknown): void {
    // If the stream went with the consumer, the next attempt finds that out.
    if (hasCode(error, 'CONSUMER_NOT_FOUND')) return cursor.replace('was deleted');
    const switchesToPush = !cursor.isPushed && this.#access.pullFailed(error);
    cursor.attempt.failed(switchesToPush ? undefined : error);
  }

  #credit(cursor: Cursor): number {
    if (this.head.isChecking) return 0;
    // Short of the end, a pull asks only for what there is. It is then over in time for a brief one to follow.
    const available = (this.#isShortOfEnd(cursor) && cursor.backlog) || Infinity;
    return Math.min(this.#events.credit(), available, cursor.listLeft ? this.#largestListBatch : Infinity);
  }

  #opening(cursor: Cursor, rested: boolean): number | undefined {
    // While no pull is open, a message can come and go unseen. With a filter, no jump in the sequence shows that.
    // The head of an interest stream follows its readers closely, and so says nothing about a filter.
    if (cursor.delivered && cursor.skipsSequences && cursor.info?.config.retention !== 'interest') {
      cursor.hasRested = cursor.pending > 0;
      if (rested && !cursor.pending) this.#checkHead(cursor);
    }
    // Past the end, a count that is too high would keep the read from catching up for as long as writes continue.
    const mayBeDone = this.#isShortOfEnd(cursor) ? !cursor.backlog : this.#phase !== 'live' && !cursor.listLeft;
    cursor.isBrief = false;
    return mayBeDone ? cursor.nextBriefTime(this.#plan.heartbeat) : undefined;
  }

  #receive(cursor: Cursor, frame: MessageFrame, delivery: Delivery): void {
    const { seq, pending } = delivery;
    const { attempt } = cursor;
    if (delivery.consumerSeq !== ++cursor.delivered) return this.#lostDelivery(cursor);
    this.continuity.passed(seq, delivery.stamp);
    attempt.healthy();
    if (seq > cursor.rollupsAfter && seq > this.next && frame.headers?.get('Nats-Rollup')) return attempt.failed();

    if (this.#phase === 'loading' && seq > this.#end) {
      this.#phase = nextPhase(this.#phase, 'passed-end');
      // A second list leaves out what was written and replaced since the first, so from here on all is read.
      if (cursor.reloads) {
        this.next = Math.max(this.next, this.#end + 1);
        return attempt.failed();
      }
    } else if (seq > this.next) {
      // Where sequences are skipped anyway, a jump is routine, unless the count fell too, or the consumer had rested.
      if (!cursor.skipsSequences || pending < cursor.pending - 1 || cursor.hasRested) this.#checkHead(cursor);
    }
    if (cursor.needsAcks) this.#acks.add(frame.reply!);
    cursor.position = Math.max(cursor.position, seq);
    cursor.pending = pending;
    cursor.hasRested = false;

    if (seq > this.#end && !cursor.chases) this.#checkEnd(cursor);
    if (seq >= this.next && !attempt.scope.closed) {
      this.next = seq + 1;
      this.continuity.witness = delivery;
      if (seq > this.#reached) this.#reached = seq;
      this.#events.message(frame, delivery);
    }
    this.#checkEnd(cursor);
  }

  #idle(cursor: Cursor, headers: MessageHeaders): void {
    if (Number(headers.get('Nats-Last-Consumer') ?? cursor.delivered) !== cursor.delivered) {
      return this.#lostDelivery(cursor);
    }
    cursor.position = Math.max(cursor.position, Number(headers.get('Nats-Last-Stream') ?? 0));
    this.continuity.passed(cursor.position);
    this.continuity.reread = undefined;
    cursor.attempt.healthy();
    // What was counted and never came has been removed, and so has whatever a consumer without a filter passes.
    if (cursor.pending || (cursor.position >= this.next && !cursor.skipsSequences)) this.#checkHead(cursor);
    cursor.pending = 0;
    // Skipping what the filter excludes keeps the trimming of other subjects from looking like a loss.
    if (this.#phase !== 'loading') this.next = Math.max(this.next, cursor.position + 1);
    // Its replica is behind, or a message of its list is gone.
    if (this.#isShortOfEnd(cursor) && !cursor.isBrief) return cursor.replace('has stalled');
    this.#checkEnd(cursor, true);
    if (this.#phase === 'live') this.#events.idle?.();
  }

  #lostDelivery(cursor: Cursor): void {
    this.#hasLostDelivery = true;
    cursor.replace('skipped a delivery');
  }

  #checkEnd(cursor: Cursor, isIdle = false): void {
    const { attempt, info } = cursor;
    if (this.#phase === 'live' || attempt.scope.closed || this.continuity.awaited) return;
    // A push consumer cannot be asked for a heartbeat. Where it has no replica to be behind, its count is believed.
    const isCountedOut = cursor.isPushed && !cursor.backlog && !info?.cluster?.replicas?.length;
    if (cursor.position < this.#end && !isCountedOut) return;
    if (cursor.chases && cursor.backlog && !isIdle) return;
    this.next = Math.max(this.next, this.#end + 1);
    // The rest of a list that lost messages may be yet to come, and would hold up the live ones. A new consumer reads on.
    this.#phase = nextPhase(this.#phase, cursor.listLeft ? 'passed-end' : 'caught-up');
    if (cursor.listLeft) attempt.failed();
    else this.#events.caughtUp(info);
  }

  #checkHead({ attempt, info }: Cursor): void {
    if (!info || !this.#watchesHead(info) || this.#phase === 'loading') return;
    this.head.check(this.next, attempt);
  }

  #watchesHead({ config }: StreamInfo): boolean {
    return !!this.#plan.strict || !replacesMessages(config);
  }

  #isShortOfEnd({ position }: Cursor): boolean {
    return this.#phase !== 'live' && position < this.#end;
  }
}
