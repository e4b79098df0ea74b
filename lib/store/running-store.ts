// A store at work. It joins these parts, and makes the view from them:
//
//   ConfirmedState  folds the stream. It alone decides that an event is confirmed, or in conflict.
//   PendingQueue    holds the events that are neither.
//   Sender          sends them, while the store is live.
//   Search          looks for the few that the fold cannot answer for.
//   Saver           keeps the state and the queue in storage, if there is one.
//
// An event leaves the pending part of a view only in the view whose confirmed part has it, so nothing steps back.
// While the store catches up, the view stands still, and dispatched events are folded on top of it as it is.
// An event that may have been sent is rejected only after the stream has been read to its end without it.
import { nuid } from 'nuid';
import { Subscription, type Subject } from 'rxjs';
import type { Cancel } from '../engine/clock.js';
import type { Connection, Signal } from '../engine/connection.js';
import { hasCode, NatsError } from '../errors/nats-error.js';
import { ConfirmedState } from './confirmed-state.js';
import { encodeEvent, eventFromRecord } from './new-event.js';
import { asError, Outcomes } from './outcomes.js';
import { conflictError, type EventFacts, type PendingEvent } from './pending-event.js';
import { PendingQueue } from './pending-queue.js';
import { Saver, type SavedStore } from './saver.js';
import { Search } from './search.js';
import { Sender } from './sender.js';
import type { StoreSettings } from './store-settings.js';
import type { RejectedEvent, StoreStatus, StoreView } from './store-types.js';
import { ViewMaker } from './view-maker.js';

/** Each new view folds the whole queue again, so behind a long one, changes are gathered for some milliseconds. */
const LONG_QUEUE = { length: 200, pause: 50 };

export class RunningStore<S, T> implements SavedStore<T> {
  readonly queue = new PendingQueue<T>();

  readonly #settings: StoreSettings<S, T>;
  readonly #connection: Connection;
  readonly #changes: Subject<void>;
  readonly #outcomes: Outcomes<T>;
  readonly #views: ViewMaker<S, T>;
  readonly #sender: Sender<T>;
  readonly #search: Search<T>;
  readonly #saver: Saver<T> | undefined;
  readonly #life = new Subscription();
  readonly #writer = nuid.next();
  #confirmed: ConfirmedState<S, T>;
  #status: StoreStatus = 'loading';
  #started = false;
  #dispatched = 0;
  /** Events that the confirmed state has, and whose Promises resolve with the next view. */
  #stored: PendingEvent<T>[] = [];
  #cancelRefresh: Cancel | undefined;
  #ended: { error: unknown; done: Promise<void> } | undefined;

  constructor(settings: StoreSettings<S, T>, changes: Subject<void>, rejections: Subject<RejectedEvent<T>>) {
    const { api, plan, source, persist } = settings;
    this.#settings = settings;
    this.#connection = api.connection;
    this.#changes = changes;
    this.#outcomes = new Outcomes(api.connection, plan.stream, rejections);
    this.#views = new ViewMaker(settings, this.queue);
    this.#sender = new Sender(api, plan.stream, this.queue, () => this.#refreshSoon());
    this.#search = new Search(api, plan, this.queue, {
      done: () => this.#refreshSoon(),
      error: (error) => this.close(error),
    });
    this.#saver = persist && new Saver(this, api.connection.clock, source, persist);
    this.#confirmed = this.#newConfirmedState();
  }

  get view(): StoreView<S, T> {
    return this.#views.view;
  }

  get isLive(): boolean {
    return this.#status === 'live' && !this.#ended;
  }

  get snapshot(): ConfirmedState<S, T> | undefined {
    // After an error, the read may have moved past a message that the state lacks.
    const hasFailed = this.#ended && !hasCode(this.#ended.error, 'CLOSED');
    return this.#status === 'loading' || this.#isCatchingUp || hasFailed ? undefined : this.#confirmed;
  }

  get #isCatchingUp(): boolean {
    return this.#status !== 'live' && this.#confirmed.seq !== this.#views.seq;
  }

  start(): void {
    if (this.#started || this.#ended) return;
    const connection = this.#connection;
    const hear = (signal: Signal) => {
      if (signal === 'drained' || signal === 'closed') void this.close(connection.failure);
    };
    if (!connection.accepting) return hear('closed');
    this.#started = true;
    this.#life.add(connection.listen(hear));
    if (!this.#saver) return this.#confirmed.read();
    connection.start();
    void this.#saver.load().then(() => {
      if (this.#ended || !connection.accepting) return;
      this.#refresh();
      this.#confirmed.read();
    });
  }

  dispatch(given: T, force: boolean): Promise<{ seq: number }> {
    const { result, settle: promise } = Outcomes.promise();
    const { maxPending } = this.#settings;
    let event: PendingEvent<T>;
    this.start();
    try {
      if (this.#ended) throw this.#ended.error;
      if (this.queue.size >= maxPending) {
        throw new NatsError('LIMIT', `The store already has ${maxPending} pending events. Raise maxPending.`);
      }
      const id = `${this.#writer}.${++this.#dispatched}`;
      const time = Math.floor(this.#connection.clock.wall());
      const unsent = { follows: [], checked: null, sent: false, seq: 0, cleared: !this.#saver };
      // With a spread first, V8 gives each event a shape of its own, which slows every loop over the queue.
      event = { id, time, force, promise, ...encodeEvent(this.#settings, given), ...unsent };
      this.#views.add(event);
    } catch (error) {
      this.#outcomes.reject({ content: { event: given }, promise }, error);
      return result;
    }
    if (this.view.status !== 'loading') this.queue.anchor(event, this.#confirmed.reached, (other) => !!other.shown);
    if (!force && this.#views.hasMissed(event.subject)) {
      event.failure = { error: conflictError(event.subject, this.#confirmed.lastOn(event.subject)) };
      this.#refreshSoon();
    }
    this.queue.add(event);
    this.#saver?.saveNow();
    this.#changes.next();
    this.#send();
    return result;
  }

  close(failure?: unknown): Promise<void> {
    if (this.#ended) return this.#ended.done;
    if (!failure) this.#refresh();
    const error = failure ? asError(failure) : new NatsError('CLOSED', 'The store is closed.');
    const ended = (this.#ended ??= { error, done: Promise.resolve() });
    if (this.#life.closed) return ended.done;
    this.#life.unsubscribe();
    this.#stopWork();
    this.#cancelRefresh?.();
    for (const event of this.#stored.splice(0)) event.promise?.resolve(event.seq);
    ended.done = this.#outcomes.abandon(this.queue.all(), error, this.#started ? this.#saver?.close() : undefined);
    if (failure) this.#changes.error(error);
    else this.#changes.complete();
    return ended.done;
  }

  restore(text: string): void {
    this.#confirmed.restore(text);
    this.#views.seq = this.#confirmed.seq;
    this.#status = 'cached';
  }

  adopt(facts: EventFacts, error?: NatsError): void {
    const event = eventFromRecord(this.#settings.codec, facts, error);
    this.queue.add(event);
    this.recheck(event);
    this.#refreshSoon();
  }

  recheck(event: PendingEvent<T>): void {
    if (event.seq || event.checked === null || !this.#confirmed.mayHaveChanged(event.subject, event.checked)) return;
    event.searching = true;
    if (event.sent && !event.shown) event.hidden = true;
  }

  startAfresh(error: NatsError, keepUnsent = false): void {
    if (this.#ended) return;
    this.#stopWork();
    this.queue.failAll(error, keepUnsent);
    this.#confirmed = this.#newConfirmedState();
    this.#views.seq = 0;
    this.#status = 'loading';
    this.#saver?.forgetState();
    this.#saver?.saveNow();
    this.#refreshSoon();
    if (this.#connection.accepting) this.#confirmed.read();
  }

  saved(): void {
    const events = this.queue.all();
    if (events.some((event) => event.failure || event.searching || event.seq)) this.#refreshSoon();
    // Events that came from the record need a save of their own before they may be sent.
    if (this.isLive && events.some((event) => !event.cleared && event.checked !== null)) this.#saver?.saveNow();
    this.#send();
  }

  report(error: NatsError): void {
    const { stream } = this.#settings.plan;
    this.#connection.emit({ type: 'store-error', reason: 'storage', stream, error, message: error.message });
  }

  #newConfirmedState(): ConfirmedState<S, T> {
    return new ConfirmedState(this.#settings, {
      message: (subject, seq, id) => this.#note(subject, seq, id),
      caughtUp: () => {
        this.#status = 'live';
        this.#refresh();
        this.#saver?.saveNow();
        this.#saver?.saveLater();
      },
      idle: () => {
        // An event that was removed as soon as it was stored never comes through the read, which only moves past it.
        if (this.queue.all().some((event) => event.seq)) this.#refreshSoon();
        this.#saver?.saveSeldom();
      },
      interrupted: () => this.#interrupt(),
      error: (error) => {
        if (hasCode(error, 'STREAM_RECREATED')) {
          this.#saver?.dropRecord(error);
          this.startAfresh(error);
        } else if (hasCode(error, 'EVENTS_MISSED') && this.#settings.acceptTrimmed) this.startAfresh(error, true);
        else void this.close(error);
      },
    });
  }

  #note(subject: string, seq: number, id: string): void {
    const own = this.queue.get(id);
    this.queue.note(subject, seq, id, true);
    if (!own?.shown) this.#views.miss(subject);
    if (own) this.#confirm(own);
    if (!this.isLive) return;
    this.#refreshSoon();
    this.#saver?.saveLater();
    if (own) this.#send();
  }

  #confirm(event: PendingEvent<T>): void {
    this.#remove(event);
    this.#stored.push(event);
  }

  #remove(event: PendingEvent<T>): void {
    this.queue.delete(event);
    this.#sender.forget(event);
    this.#saver?.merger.settle(event);
  }

  #interrupt(): void {
    if (!this.isLive) return;
    this.#refresh();
    this.#status = 'stale';
    this.#sender.stop();
    for (const event of this.queue.all()) event.cleared = !this.#saver;
    this.#refresh();
  }

  #stopWork(): void {
    this.#confirmed.stop();
    this.#sender.stop();
    this.#search.stop();
  }

  #send(): void {
    if (this.isLive) this.#sender.send(this.#confirmed);
  }

  #refreshSoon(): void {
    if (this.#cancelRefresh || this.#ended) return;
    const { clock } = this.#connection;
    if (this.queue.size > LONG_QUEUE.length) {
      this.#cancelRefresh = clock.after(LONG_QUEUE.pause, () => this.#refresh());
      return;
    }
    const cancel = (this.#cancelRefresh = () => {});
    clock.soon(() => this.#cancelRefresh === cancel && this.#refresh());
  }

  /** Settles the events that can be settled, and shows the result. */
  #refresh(): void {
    this.#cancelRefresh?.();
    this.#cancelRefresh = undefined;
    if (this.#ended || this.#isCatchingUp) return;
    for (const event of this.#status === 'loading' ? [] : this.queue.all()) {
      if (event.seq && event.seq <= this.#confirmed.reached) this.#confirm(event);
      else if (event.checked === null) {
        this.queue.anchorLate(event, this.#confirmed.reached);
        event.guessed = !!this.#saver;
        this.#saver?.saveNow();
      }
    }
    const rejected = this.#takeRejected();
    this.#views.renew(this.#confirmed, this.#status);
    // The reducer may have thrown on some.
    rejected.push(...this.#takeRejected());
    const stored = this.#stored.splice(0);
    if (rejected.length) this.#saver?.saveNow();
    else if (stored.length) this.#saver?.saveLater();

    this.#changes.next();
    for (const event of stored) event.promise?.resolve(event.seq);
    for (const event of rejected) this.#outcomes.reject(event, event.failure?.error);
    if (this.isLive && this.#connection.accepting) this.#search.start(this.#confirmed);
    this.#send();
  }

  /** Removes the failed events of which it is certain that they are not stored. */
  #takeRejected(): PendingEvent<T>[] {
    const rejected = [];
    for (const event of this.queue.all()) {
      if (!event.failure || event.seq || event.guessed || this.#sender.isWaitingFor(event)) continue;
      if (this.isLive ? event.searching : event.sent) continue;
      if (event.unanswered && !hasCode(event.failure.error, 'WRONG_SEQUENCE')) {
        Object.assign(event, { unanswered: false, searching: true });
      } else {
        this.#remove(event);
        rejected.push(event);
      }
    }
    return rejected;
  }
}
