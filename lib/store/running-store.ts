// A store at work. It joins these parts:
//
//   StoreReader   folds the stream into the confirmed state. It alone confirms an event.
//   Ledger        has a row for each event, and is where tabs decide. It alone rejects one. `Saver` keeps it in storage.
//   PendingQueue  holds the events that are neither, each in a phase of `queue/phases.ts`.
//   ViewMaker     folds the queue on the confirmed state.
//
// Whatever happens changes one of the first three, and asks for a step. The step looks at how things stand, begins the
// work that is due, and shows the result. While the store catches up, the view's confirmed state stands still.
import { nuid } from 'nuid';
import { Subject, Subscription } from 'rxjs';
import type { Cancel } from '../engine/clock.js';
import type { Signal } from '../engine/connection.js';
import { hasCode, NatsError } from '../errors/nats-error.js';
import { Commands } from './commands.js';
import type { FoldedMessage } from './confirmed-state.js';
import { retriedIdsOf } from './event-ids.js';
import { Failures } from './failures.js';
import { Outcomes } from './outcomes.js';
import { judgeConflicts } from './queue/conflicts.js';
import { endClaim } from './queue/decisions.js';
import { History } from './queue/history.js';
import { examine, takeRow } from './queue/intake.js';
import { takeNextStep } from './queue/next-step.js';
import { mayBeSent, type PendingEvent } from './queue/pending-event.js';
import { PendingQueue } from './queue/pending-queue.js';
import type { Phase } from './queue/phases.js';
import { resolveDoubt } from './queue/searches.js';
import { noteStored } from './queue/sender.js';
import type { StoreParts } from './queue/store-parts.js';
import { payloadOf, type EventRow, type Row } from './record/event-row.js';
import type { Refusal } from './record/format-1.js';
import { Ledger } from './record/ledger.js';
import { Saver } from './record/saver.js';
import { ProgressMeter } from './progress-meter.js';
import { asError } from './store-errors.js';
import { StoreReader } from './store-reader.js';
import type { StoreSettings } from './store-settings.js';
import type { Dispatched, DispatchOptions } from './store-types.js';
import { ViewMaker } from './view-maker.js';

/** A view copies the list of pending events, so behind a long queue, changes are gathered for some milliseconds. */
const LONG_QUEUE = { length: 200, pause: 50 };

export class RunningStore<S, T> implements StoreParts<S, T> {
  readonly writer = nuid.next();
  readonly changes = new Subject<void>();
  readonly history = new History<T>((subject) => this.confirmed.revisionOf(subject));
  readonly queue = new PendingQueue<T>({
    subject: (subject, isPending) => (isPending ? this.history.open(subject) : this.history.close(subject)),
    moved: (event, from) => this.#moved(event, from),
  });
  readonly ledger: Ledger;
  readonly views: ViewMaker<S, T>;
  readonly outcomes: Outcomes<T>;
  readonly commands: Commands<S, T>;

  readonly #reader: StoreReader<S, T>;
  readonly #saver: Saver | undefined;
  readonly #failures: Failures<S, T>;
  readonly #progress: ProgressMeter;
  readonly #life = new Subscription();
  /** The subjects with pending events whose conflicts are to be looked for. */
  readonly #contested = new Set<string>();
  /** The highest sequence that the record's rows name, and what that was when the stream was first read. */
  #known = { now: 0, atStart: 0 };
  #stage: 'new' | 'loading' | 'running' = 'new';
  #isStepDue = false;
  #cancelShow: Cancel | undefined;
  /** The verdicts for which the view waits, so that it never shows an event that is about to be replaced or rejected. */
  #verdicts: Promise<unknown> | undefined;
  #hasReportedForeign = false;
  #draining: { error: Error; done: Promise<void> } | undefined;
  #ended: { error: Error; done: Promise<void> } | undefined;

  constructor(readonly settings: StoreSettings<S, T>) {
    const { api, name, source, version, persist } = settings;
    const report = (error: NatsError) => {
      api.connection.emit({ type: 'store-error', reason: 'storage', stream: name, error, message: error.message });
    };
    const row = (id: string, row: Row | undefined) => this.#takeRow(id, row);
    const recreated = () => this.#reader.startAfresh();

    this.#reader = new StoreReader(settings, {
      replaced: () => this.#replaced(),
      folded: (message) => this.#folded(message),
      caughtUp: (end) => this.#caughtUp(end),
      idle: () => this.#hasRead(),
      interrupted: () => this.#interrupted(),
      recreated: () => this.#recreated(),
      missed: (error) => this.#missed(error),
      report,
      error: this.fail,
    });
    const saved = { row, recreated, report, state: () => this.#savableState(), restore: this.#restore };
    this.#saver = persist && new Saver(saved, api, source, persist);
    this.ledger = this.#saver?.ledger ?? new Ledger(version, undefined, { row, recreated, due() {} });
    this.views = new ViewMaker(this);
    this.outcomes = new Outcomes(api.connection, name);
    this.#failures = new Failures(this);
    this.#progress = new ProgressMeter(api.connection.clock);
    this.commands = new Commands(this, this.views, this.#failures, this.outcomes);
  }

  get confirmed() {
    return this.#reader.confirmed;
  }

  isUpToDate(): boolean {
    return this.confirmed.reached >= this.#known.now;
  }

  readonly sync = (): void => this.#saver?.sync();

  readonly fail = (error: unknown): void => {
    void this.close(error);
  };

  refuseInFormat1(refusal: Refusal): Promise<void> {
    return this.#saver!.refuseInFormat1(refusal);
  }

  start(): void {
    if (this.#stage !== 'new' || this.#ended) return;
    const { connection } = this.settings.api;
    const hear = (signal: Signal) => {
      if (signal === 'drained' || signal === 'closed') void this.close(connection.failure);
    };
    if (!connection.accepting) return hear('closed');
    this.#stage = 'loading';
    this.#life.add(connection.listen(hear));
    connection.start();
    const run = () => {
      this.#stage = 'running';
      this.#known.atStart = this.#known.now;
      this.#step();
      this.#reader.start();
    };
    if (this.#saver) void this.#saver.load().then(run);
    else run();
  }

  dispatch(event: T, options: DispatchOptions): Dispatched {
    return this.#command(() => this.commands.dispatch(event, options, this.#refusal));
  }

  retry(id: string): Dispatched | undefined {
    return this.#command(() => this.commands.retry(id, this.#refusal));
  }

  async discard(id: string): Promise<boolean> {
    this.start();
    if (this.#ended) throw this.#ended.error;
    const isDiscarded = await this.commands.discard(id);
    this.#advanceAndShow();
    return isDiscarded;
  }

  drain(timeout: number): Promise<void> {
    if (this.#ended || this.#draining) return (this.#draining ?? this.#ended)!.done;
    this.start();
    const done = new Promise<void>((resolve) => {
      // The store's end closes its life before it has begun to save.
      this.#life.add(() => resolve(Promise.resolve().then(() => this.close())));
      this.#life.add(this.settings.api.connection.clock.after(timeout, () => this.close()));
    });
    this.#draining = { error: new NatsError('CLOSED', 'The store is draining, and takes no more events.'), done };
    this.outcomes.isUnattended = true;
    this.#saver?.handOver();
    this.#stepSoon();
    return done;
  }

  close(failure?: unknown): Promise<void> {
    return this.#end(failure, () => (this.#stage === 'new' ? undefined : this.#saver?.close()));
  }

  async clear(): Promise<void> {
    await this.#end(undefined, () => Promise.resolve(this.#saver?.stop()), true);
    await this.#saver?.clear();
  }

  get #refusal(): Error | undefined {
    return (this.#ended ?? this.#draining)?.error;
  }

  get #isCatchingUp(): boolean {
    const { status } = this.#reader;
    return (
      status === 'loading' ||
      (status !== 'live' && this.views.status !== 'loading' && this.confirmed.seq !== this.views.seq)
    );
  }

  #command<R>(run: () => R): R {
    this.start();
    const result = run();
    if (this.#ended) this.outcomes.tell();
    else this.#show();
    return result;
  }

  #end(failure: unknown, save: () => Promise<void> | undefined, isCleared = false): Promise<void> {
    if (this.#ended) return this.#ended.done;
    const error = failure ? asError(failure) : new NatsError('CLOSED', 'The store is closed.');
    const ended = (this.#ended = { error, done: Promise.resolve() });
    this.#reader.stop();
    this.#life.unsubscribe();
    this.#stopSending();
    if (!failure) this.#advance();
    this.#show();
    const isKept = (id: string) => isCleared || this.ledger.isShared(id);
    ended.done = this.outcomes.abandon(this.queue.all(), error, save(), isKept);
    if (failure) this.changes.error(error);
    else this.changes.complete();
    return ended.done;
  }

  #savableState() {
    // After an error, the read may have moved past a message that the state lacks.
    const hasFailed = this.#ended && !hasCode(this.#ended.error, 'CLOSED');
    const { confirmed } = this;
    return hasFailed || (confirmed.isPartial && !confirmed.bytes) ? undefined : confirmed;
  }

  readonly #restore = (text: string) => this.#reader.restore(text);

  #takeRow(id: string, row: Row | undefined): void {
    const { queue, ledger, views } = this;
    if (row && (ledger.isSaved(id) || row.seq)) queue.get(id)?.promises?.saved();
    if (this.#ended) return;
    if (row) {
      takeRow(this, id, row, {
        adopted: (event) => {
          views.adopt(event);
          this.commands.watch(event);
          if (event.content) this.outcomes.step({ type: 'dispatched', id, event: event.content.event });
        },
        reordered: () => views.outdate(),
        foreign: (error) => {
          if (!this.#hasReportedForeign) this.outcomes.warn(error.message, error);
          this.#hasReportedForeign = true;
        },
      });
    }
    const pending = queue.get(id);
    if (pending) this.#know(pending.row);
    if (row?.status === 'failed') this.#failures.addRow(id, row);
    else this.#failures.delete(id);
    this.#stepSoon();
  }

  #know({ generation, legacy, seq, checked }: EventRow): void {
    if (generation === this.ledger.facts.generation && !legacy)
      this.#known.now = Math.max(this.#known.now, seq ?? checked);
  }

  #moved(event: PendingEvent<T>, from: Phase): void {
    const { id, row, content } = event;
    const { phase, fault } = event.state;
    if (phase === 'confirmed') {
      this.views.land(event);
      this.outcomes.confirm(event);
    } else if (phase === 'rejected') {
      const failure = { id, event: content?.event, error: fault!, ...(!content && { payload: payloadOf(row) }) };
      if (row.status === 'failed') this.#failures.add(failure, row.failedAt ?? 0);
      this.views.outdate();
      this.outcomes.reject(failure, event.promises);
    } else if (phase === 'waiting' && (from === 'deciding' || from === 'searching')) {
      this.#contested.add(row.subject);
      this.commands.watch(event);
      if (from === 'searching') this.views.outdate();
    }
    this.#stepSoon();
  }

  #folded({ raw, id, decoded, previous }: FoldedMessage<T>): void {
    const { queue, views } = this;
    const { subject, seq } = raw;
    const event = queue.get(id);
    const isContested = this.history.note({ subject, seq, id, decoded: this.settings.onConflict && decoded });
    views.written(subject, previous, !!event?.content && isSame(event.content.payload, raw.data));
    if (event) {
      noteStored(this, event, seq);
      queue.move(event, 'read');
    } else {
      if (isContested) this.#contested.add(subject);
      // The stream may tell of another tab's retry before the record does.
      for (const retried of retriedIdsOf(id)) this.#failures.drop(retried);
      if (decoded) this.outcomes.step({ type: 'received', id: id || String(seq), event: decoded.data });
    }
    for (const sending of queue.inPhase('sending'))
      if (sending.row.subject === subject) queue.move(sending, 'overtaken');

    if (this.#reader.status === 'live') return this.#hasRead();
    if (this.#progress.update(this.confirmed.progress)) this.#hasRead();
  }

  #hasRead(): void {
    this.#saver?.stateChanged();
    this.#stepSoon();
  }

  #caughtUp(end: number): void {
    const { atStart } = this.#known;
    this.#known.atStart = 0;
    // A store without a saved state has no other sign that its events rest on an earlier stream.
    if (end < atStart) return this.#recreated();
    this.#progress.reset();
    this.sync();
    this.#saver?.stateChanged();
    this.#step();
  }

  #interrupted(): void {
    // The view must not wait for the link to show what has been read.
    this.#advance(true);
    this.#stopSending();
    this.#saver?.stateChanged(true);
    this.#step();
  }

  /** An event that was sent may be among those that are gone. Sending it again could store it twice. */
  #missed(error: Error): void {
    for (const event of this.queue.all()) if (event.row.sent) this.queue.move(event, 'doubt', error);
  }

  #recreated(): void {
    this.ledger.facts.generation++;
    this.#reader.startAfresh();
    this.sync();
  }

  #replaced(): void {
    const { queue, ledger } = this;
    const { generation } = ledger.facts;
    this.#stopSending();
    this.history.reset(this.confirmed.reached);
    this.#progress.reset();
    this.#saver?.forgetState();
    this.#verdicts = undefined;
    for (const event of queue.all()) {
      if (event.row.seq && event.row.generation < generation) queue.move(event, 'read');
      else examine(this, event);
    }
    this.#known.now = 0;
    for (const { row } of queue.all()) this.#know(row);
    this.#known.atStart = Math.min(this.#known.atStart, this.#known.now);
    this.views.reset();
    this.#stepSoon();
  }

  #stopSending(): void {
    const { queue, ledger, writer } = this;
    for (const event of queue.all()) {
      const { sent } = event.row;
      queue.move(event, 'offline');
      if (sent?.by === writer && sent.at) void ledger.propose(event.id, endClaim(writer));
    }
  }

  #stepSoon(): void {
    if (this.#isStepDue) return;
    this.#isStepDue = true;
    this.settings.api.connection.clock.soon(() => this.#isStepDue && this.#step());
  }

  #step(): void {
    const { queue } = this;
    this.#isStepDue = false;
    if (this.#ended || this.#stage !== 'running') return;
    if (!this.#isCatchingUp) this.#settle();
    for (const event of queue.inPhase('doubted')) {
      if (event.state.fault && !mayBeSent(event.row)) resolveDoubt(this, event);
    }
    const { head } = queue;
    if (head && this.#reader.status === 'live' && this.settings.api.connection.accepting) takeNextStep(this, head);

    if (this.#draining && !queue.size) void this.close();
    if (this.#ended) return;
    if (queue.size <= LONG_QUEUE.length || this.#reader.status !== this.views.status) return this.#advanceAndShow();
    this.#cancelShow ??= this.settings.api.connection.clock.after(LONG_QUEUE.pause, () => this.#advanceAndShow());
  }

  /** Draws the conclusions from a confirmed state that has caught up, or is all there is. */
  #settle(): void {
    const { queue, confirmed, ledger } = this;
    for (const event of queue.inPhase('stored')) if (event.row.seq! <= confirmed.reached) queue.move(event, 'read');
    this.commands.anchorAll();
    const verdicts = [...this.#contested].flatMap((subject) => judgeConflicts(this, subject));
    this.#contested.clear();
    if (!verdicts.length || this.#verdicts || ledger.health !== 'good') return;
    const written = (this.#verdicts = Promise.all(verdicts).then(() => {
      if (this.#verdicts !== written) return;
      this.#verdicts = undefined;
      this.#advanceAndShow();
    }));
  }

  #advance(regardless = false): void {
    const isHeld = this.#isCatchingUp || (!!this.#verdicts && this.ledger.health === 'good');
    if (regardless || !isHeld) this.views.advance(this.#reader.status);
  }

  #advanceAndShow(): void {
    if (this.#ended) return;
    this.#advance();
    this.#show();
  }

  #show(): void {
    this.#cancelShow?.();
    this.#cancelShow = undefined;
    this.views.render({ failed: this.#failures.list, progress: this.#progress.shown });
    this.changes.next();
    this.outcomes.tell();
  }
}

function isSame(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, index) => byte === b[index]);
}
