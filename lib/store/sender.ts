// Sends a store's pending events, one at a time for each subject.
//
// Every try expects the subject's last sequence to be one up to which the store has read without finding the event.
// So a try can succeed only if no copy is stored, whichever tab sent it and however long ago. That makes it safe to
// try again after any outcome. The sender never decides that an event is confirmed or in conflict: the read does.
import { Subscription } from 'rxjs';
import { hasCode, NatsError, show } from '../errors/nats-error.js';
import {
  append,
  hasErrCode,
  isTransient,
  reportRetry,
  retryDelay,
  streamInfo,
  WRONG_STREAM,
  type Api,
  type Appended,
  type JetStreamError,
  type StreamInfo,
} from '../jetstream/inner.js';
import { matchesSubject } from '../protocol/subjects.js';
import { messageIdOf, type PendingEvent } from './pending-event.js';
import type { PendingQueue } from './pending-queue.js';

/** What the sender needs of the confirmed state. */
interface Progress {
  readonly reached: number;
  lastOn(subject: string): number;
}

type Refused = { outcome: 'refused'; error: unknown };
type Failed = Exclude<Appended, { outcome: 'stored' }> | Refused;

/** A request that waits for its answer, or the pause after one. */
interface Turn {
  readonly scope: Subscription;
  waiting: boolean;
  failures: number;
  /** The subject's last sequence in the confirmed state when the turn began. */
  known: number;
}

/**
 * No further turn begins while this many bytes are under way. More would queue up on a slow link until their tries
 * time out, and the copies that follow would clog it for good.
 */
const MAX_LOAD = 16 * 1024;
/** About what a try takes beside its payload. */
const OVERHEAD = 256;
/** A try's timeout leaves time for the bytes ahead of it to pass at this many a millisecond. */
const SLOWEST_RATE = 2;
/** On a slow link a large event takes long, so each failure doubles the timeout, up to this factor. */
const MOST_PATIENCE = 32;
/** After so many tries that nobody heard, the stream is asked whether it takes the subject at all. */
const UNHEARD_TRIES = 2;

export class Sender<T> {
  readonly #turns = new Map<PendingEvent<T>, Turn>();
  /** The bytes that the turns have under way. */
  #load = 0;

  constructor(
    private readonly api: Api,
    private readonly stream: string,
    private readonly queue: PendingQueue<T>,
    /** Called when an event may be ready to be confirmed or rejected. */
    private readonly changed: () => void,
  ) {}

  isWaitingFor(event: PendingEvent<T>): boolean {
    return !!this.#turns.get(event)?.waiting;
  }

  /** Sends what may go. Call it only while the store is live. */
  send(progress: Progress): void {
    this.#load = 0;
    for (const [event, turn] of this.#turns) {
      if (!turn.waiting && turn.known !== progress.lastOn(event.subject)) this.forget(event);
      else this.#load += event.payload.length + OVERHEAD;
    }
    for (const event of this.queue.oldestOfEachSubject()) {
      if (this.#load >= MAX_LOAD) return;
      if (!event.cleared || this.#turns.has(event)) continue;
      this.#try(event, progress, 0);
      if (this.#turns.has(event)) this.#load += event.payload.length + OVERHEAD;
    }
  }

  forget(event: PendingEvent<T>): void {
    const turn = this.#turns.get(event);
    if (turn?.waiting) event.unanswered = true;
    turn?.scope.unsubscribe();
    this.#turns.delete(event);
  }

  stop(): void {
    for (const event of this.#turns.keys()) this.forget(event);
  }

  #try(event: PendingEvent<T>, progress: Progress, failures: number, expected = progress.lastOn(event.subject)): void {
    const { api, stream } = this;
    if (event.seq || event.failure || event.searching) return this.forget(event);
    const turn: Turn = { scope: new Subscription(), waiting: true, failures, known: progress.lastOn(event.subject) };
    this.#turns.set(event, turn);
    event.sent = true;

    const patience = Math.min(2 ** failures, MOST_PATIENCE);
    const timeout = api.timeout * patience + Math.ceil(Math.min(this.#load, MAX_LOAD) / SLOWEST_RATE);
    const { subject, payload } = event;
    const expect = { stream, lastSubjectSeq: expected };
    const settle = (result: Appended | Refused) => {
      if (turn.scope.closed) return;
      turn.waiting = false;
      if (result.outcome !== 'stored') return this.#failed(event, progress, expected, result);
      // The event stays pending until the read has come that far.
      event.seq = result.seq;
      this.#turns.delete(event);
      if (event.seq <= progress.reached) this.changed();
    };
    append(api, { subject, payload, id: messageIdOf(event, expected), expect, timeout }, turn.scope).then(
      settle,
      (error: unknown) => settle({ outcome: 'refused', error }),
    );
  }

  #failed(event: PendingEvent<T>, progress: Progress, expected: number, { outcome, error }: Failed): void {
    const turn = this.#turns.get(event)!;
    const failures = ++turn.failures;
    const { lastSequence = Infinity } = error as JetStreamError;
    const isConflict = outcome === 'conflict';
    if (outcome === 'unknown') event.unanswered = true;

    if (isConflict && lastSequence <= progress.reached && lastSequence !== expected) {
      // The read has passed that sequence and met no conflict. Retention has removed what the store expected.
      this.#try(event, progress, failures, lastSequence);
    } else if (isConflict || isTransient(error) || hasCode(error, 'JETSTREAM_DISABLED', 'CLOSED')) {
      turn.known = progress.lastOn(event.subject);
      turn.scope.add(
        this.api.connection.clock.after(retryDelay(failures + 1), () => this.#try(event, progress, failures)),
      );
      if (failures === UNHEARD_TRIES && hasCode(error, 'NO_RESPONDERS')) this.#checkSubject(event);
      if (!isConflict) reportRetry(this.api, event.subject, error as NatsError);
    } else {
      this.forget(event);
      event.failure ??= { error: hasErrCode(error, WRONG_STREAM) ? this.#notTaken(event) : error };
    }
    if (event.failure || !this.#turns.has(event)) this.changed();
  }

  #checkSubject(event: PendingEvent<T>): void {
    const judge = ({ config }: StreamInfo) => {
      if (config.subjects?.some((pattern) => matchesSubject(pattern, event.subject))) return;
      event.failure ??= { error: this.#notTaken(event) };
      this.changed();
    };
    // Without an answer the stream has no leader or no link, and the tries go on.
    streamInfo(this.api, this.stream).then(judge, () => {});
  }

  #notTaken({ subject }: PendingEvent<T>): NatsError {
    const message = `The stream ${this.stream} does not take ${show(subject)}. Add that to its subjects.`;
    return new NatsError('STREAM_NOT_FOUND', message);
  }
}
