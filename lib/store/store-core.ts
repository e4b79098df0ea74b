// Joins the parts of a store:
//
//   StoreReader   folds the stream into the confirmed state. It alone confirms an event.
//   Ledger        has a row for each event, and is where tabs decide. It alone rejects one. `Saver` keeps it in storage.
//   PendingQueue  holds the events that are neither, each in a phase of `queue/phases.ts`.
//   Presenter     folds the queue on the confirmed state, which gives the optimistic view, and notifies subscribers.
//
// A dispatched event is noted in the ledger, waits in the queue, and is sent when it is the oldest there. The server's
// ack only marks it as stored. It leaves the queue when the reader has folded it, so the view never loses it in
// between.
//
// Every input changes one of the first three parts, and schedules a step. The step reconciles: it looks at the current
// state, not at what changed, starts the work that is due, and shows the result. So many inputs can share one step.
import { nuid } from 'nuid';
import type { NatsError } from '../errors/nats-error.js';
import { Commands } from './commands.js';
import type { ConfirmedState, FoldedMessage } from './confirmed-state.js';
import { retriedIdsOf } from './event-ids.js';
import { Presenter } from './presenter.js';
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
import { payloadOf, savedErrorOf, type EventRow, type Row } from './record/event-row.js';
import { Ledger } from './record/ledger.js';
import { Saver } from './record/saver.js';
import { mayBeTrimmedError } from './store-errors.js';
import { StoreReader } from './store-reader.js';
import type { StoreSettings } from './store-settings.js';
import type { StoreStatus } from './store-types.js';

export interface CoreOwner {
  /** A step has left no pending event. */
  idle(): void;
  fail(error: unknown): void;
}

export class StoreCore<S, T> implements StoreParts<S, T> {
  readonly writer = nuid.next();
  readonly history = new History<T>((subject) => this.confirmed.revisionOf(subject));
  readonly queue = new PendingQueue<T>({
    subject: (subject, isPending) => (isPending ? this.history.open(subject) : this.history.close(subject)),
    moved: (event, from) => this.#moved(event, from),
  });
  readonly saver: Saver | undefined;
  readonly ledger: Ledger;
  readonly presenter: Presenter<S, T>;
  readonly commands: Commands<S, T>;
  readonly fail: (error: unknown) => void;

  readonly #reader: StoreReader<S, T>;
  /** The subjects with pending events whose conflicts are to be looked for. */
  readonly #contested = new Set<string>();
  /** The highest sequence that the rows of pending events have named, and what that was when the read began. */
  #known = { now: 0, atStart: 0 };
  #stage: 'loading' | 'running' | 'closed' | 'failed' = 'loading';
  #isStepDue = false;

  constructor(
    readonly settings: StoreSettings<S, T>,
    private readonly owner: CoreOwner,
  ) {
    const { api, name, source, version, persist } = settings;
    const report = (error: NatsError) => {
      api.connection.emit({ type: 'store-error', reason: 'storage', stream: name, error, message: error.message });
    };
    this.fail = owner.fail;
    this.#reader = new StoreReader(settings, {
      replaced: () => this.#replaced(),
      folded: (message) => this.#folded(message),
      caughtUp: (end) => this.#caughtUp(end),
      idle: () => this.#hasRead(),
      interrupted: () => this.#interrupted(),
      recreated: () => this.#recreated(),
      missed: (error) => this.#missed(error),
      error: owner.fail,
      report,
    });

    const listener = {
      row: (id: string, row: Row | undefined) => this.#takeRow(id, row),
      recreated: () => this.#reader.startAfresh(),
    };
    const restore = (text: string) => this.#reader.restore(text);
    const saved = { ...listener, restore, report, state: () => this.#savableState() };
    this.saver = persist && new Saver(saved, api, source, persist);
    this.ledger = this.saver?.ledger ?? new Ledger(version, undefined, { ...listener, due() {} });
    this.presenter = new Presenter(this);
    this.commands = new Commands(this, this.presenter);
  }

  get confirmed(): ConfirmedState<S, T> {
    return this.#reader.confirmed;
  }

  get status(): StoreStatus {
    return this.#reader.status;
  }

  /** Whether this tab has read as far as any pending event's row shows that some tab has. */
  isUpToDate(): boolean {
    return this.confirmed.reached >= this.#known.now;
  }

  start(): void {
    const run = () => {
      if (this.#stage !== 'loading') return;
      this.#stage = 'running';
      this.#known.atStart = this.#known.now;
      this.#step();
      this.#reader.start();
    };
    if (this.saver) void this.saver.load().then(run);
    else run();
  }

  stop(hasFailed: boolean): void {
    this.#stage = hasFailed ? 'failed' : 'closed';
    this.#reader.stop();
    this.#stopSending();
  }

  stepSoon(): void {
    if (this.#isStepDue) return;
    this.#isStepDue = true;
    this.settings.api.connection.clock.soon(() => this.#isStepDue && this.#step());
  }

  #step(): void {
    const { queue, presenter } = this;
    this.#isStepDue = false;
    if (this.#stage !== 'running') return;
    if (!presenter.isCatchingUp) this.#settle();
    // An event that nobody has sent can be rejected out of turn, and offline.
    for (const event of queue.inPhase('doubted')) {
      if (event.state.fault && !mayBeSent(event.row)) resolveDoubt(this, event);
    }
    const { head } = queue;
    if (head && this.status === 'live' && this.settings.api.connection.accepting) takeNextStep(this, head);
    presenter.refreshInTime();
    if (!queue.size) this.owner.idle();
  }

  /** Draws the conclusions from a confirmed state that has caught up, or is all there is. */
  #settle(): void {
    const { queue, confirmed } = this;
    // An event that was removed as soon as it was stored never comes through the read, which only moves past it.
    for (const event of queue.inPhase('stored')) if (event.row.seq! <= confirmed.reached) queue.move(event, 'read');
    this.commands.anchorAll();
    this.presenter.waitFor([...this.#contested].flatMap((subject) => judgeConflicts(this, subject)));
    this.#contested.clear();
  }

  #savableState(): ConfirmedState<S, T> | undefined {
    const { confirmed } = this;
    // After an error, the read may have moved past a message that the state lacks.
    return this.#stage === 'failed' || (confirmed.isPartial && !confirmed.bytes) ? undefined : confirmed;
  }

  // Callbacks of the ledger and the queue.

  #takeRow(id: string, row: Row | undefined): void {
    const { queue, ledger } = this;
    const { views, failures, outcomes } = this.presenter;
    if (row && (ledger.isSaved(id) || row.seq)) queue.get(id)?.promises?.saved();
    if (this.#stage === 'closed' || this.#stage === 'failed') return;
    if (row) {
      takeRow(this, id, row, {
        adopted: (event) => this.#adopted(event),
        reordered: () => views.outdate(),
        foreign: (error) => outcomes.warnOnce(error),
      });
    }
    const pending = queue.get(id);
    if (pending) this.#know(pending.row);
    if (row?.status === 'failed') failures.addRow(id, row);
    else failures.delete(id);
    this.stepSoon();
  }

  #adopted(event: PendingEvent<T>): void {
    const { queue, presenter } = this;
    const { id, content } = event;
    presenter.views.adopt(event);
    this.commands.watch(event);
    if (content) presenter.outcomes.step({ type: 'dispatched', id, event: content.event });
    // It goes before this store's newest event, unless that has left already.
    for (const own of queue.inPhase('sending')) if (own !== queue.head && !own.row.sent) queue.move(own, 'overtaken');
  }

  /** Sequences compare only within one generation of the stream. */
  #know({ generation, legacy, seq, checked }: EventRow): void {
    if (generation !== this.ledger.facts.generation || legacy) return;
    this.#known.now = Math.max(this.#known.now, seq ?? checked);
  }

  #moved(event: PendingEvent<T>, from: Phase): void {
    const { views, failures, outcomes } = this.presenter;
    const { id, row, content } = event;
    const { phase, fault } = event.state;
    if (phase === 'confirmed') {
      views.land(event);
      outcomes.confirm(event);
    } else if (phase === 'rejected') {
      const failure = { id, event: content?.event, error: fault!, ...(!content && { payload: payloadOf(row) }) };
      if (row.status === 'failed') failures.add(failure, row.failedAt ?? 0);
      views.outdate();
      outcomes.reject(failure, event.promises);
    } else if (phase === 'waiting' && (from === 'deciding' || from === 'searching')) {
      this.#contested.add(row.subject);
      this.commands.watch(event);
      // A search may have shown that an event which was held back is not in the confirmed state.
      if (from === 'searching') views.outdate();
    }
    this.stepSoon();
  }

  // Callbacks of the reader.

  #folded({ raw, id, decoded, previous }: FoldedMessage<T>): void {
    const { queue, history } = this;
    const { views, outcomes, progress } = this.presenter;
    const { subject, seq } = raw;
    const event = queue.get(id);
    const isContested = history.note({ subject, seq, id, decoded: this.settings.onConflict && decoded });
    views.written(subject, previous, !!event?.content && isSame(event.content.payload, raw.data));
    if (event) {
      noteStored(this, event, seq);
      queue.move(event, 'read');
    } else {
      if (isContested) this.#contested.add(subject);
      for (const retried of retriedIdsOf(id)) this.#dropRetried(retried);
      if (decoded) outcomes.step({ type: 'received', id: id || String(seq), event: decoded.data });
    }
    for (const other of queue.inPhase('sending')) if (other.row.subject === subject) queue.move(other, 'overtaken');
    if (this.status === 'live' || progress.update(this.confirmed.progress)) this.#hasRead();
  }

  /** The stream may deliver another tab's retry before the record shows the rejection, or that retry. */
  #dropRetried(id: string): void {
    const event = this.queue.get(id);
    const fault = event?.state.fault;
    if (event) this.ledger.note(id, { status: 'done', error: fault && savedErrorOf(fault) });
    else this.presenter.failures.drop(id);
  }

  #hasRead(): void {
    this.saver?.stateChanged();
    this.stepSoon();
  }

  #caughtUp(end: number): void {
    const { atStart } = this.#known;
    this.#known.atStart = 0;
    // A store without a saved state has no other sign that its events rest on an earlier stream.
    if (end < atStart) return this.#recreated();
    this.presenter.progress.reset();
    this.saver?.sync();
    this.saver?.stateChanged();
    this.#step();
  }

  #interrupted(): void {
    // The view must not wait for the link to show what has been read.
    this.presenter.views.advance(this.status);
    this.#stopSending();
    this.saver?.stateChanged(true);
    this.#step();
    // The next edit counts as made on the advanced view, so that cannot wait for verdicts or behind a long queue.
    this.presenter.show();
  }

  /** An event that was sent may be among those that are gone. Sending it again could store it twice. */
  #missed(error: Error): void {
    const { api, name } = this.settings;
    const message = `Retention has removed events of ${name} that the store had not read. It builds its state again.`;
    api.connection.emit({ type: 'gap', reason: 'retention', message });
    const fault = mayBeTrimmedError(name, error);
    for (const event of this.queue.all()) if (event.row.sent) this.queue.move(event, 'doubt', fault);
  }

  /** The new generation voids the saved states and sequences of the old stream, also in other tabs. */
  #recreated(): void {
    this.ledger.facts.generation++;
    this.#reader.startAfresh();
    this.saver?.sync();
  }

  /** The reader has another fold than before, so all that was concluded from the old one is derived again. */
  #replaced(): void {
    const { queue, ledger } = this;
    this.#stopSending();
    this.history.reset(this.confirmed.reached);
    this.saver?.forgetState();
    for (const event of queue.all()) {
      // What was stored in an earlier stream has been stored, though no read will bring it.
      if (event.row.seq && event.row.generation < ledger.facts.generation) queue.move(event, 'read');
      else examine(this, event);
    }
    this.#known.now = 0;
    for (const { row } of queue.all()) this.#know(row);
    this.#known.atStart = Math.min(this.#known.atStart, this.#known.now);
    this.presenter.reset();
    this.stepSoon();
  }

  /** Also ends this tab's claims, so that other tabs need not wait for a try that is no longer in flight. */
  #stopSending(): void {
    const { queue, ledger, writer } = this;
    for (const event of queue.all()) {
      const { sent } = event.row;
      queue.move(event, 'offline');
      if (sent?.by === writer && sent.at) void ledger.propose(event.id, endClaim(writer));
    }
  }
}

function isSame(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, index) => byte === b[index]);
}
