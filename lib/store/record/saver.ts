// Does all of a store's storage I/O. The jobs run one at a time on a Promise chain, so they never interleave in a tab.
//
// The storage has two things, of unequal worth. The `Journal` has the events, which may exist nowhere else, so they are
// saved at once. `StateSaver` has the confirmed state, which is only a cache of the stream, so its writes are
// throttled. `Format1` reads the record of an earlier release, whose tabs may still be open.
//
// A sync reads what other tabs have written, and commits the ledger's changes in one transaction. It follows each
// change of the ledger, each notice from the storage, and each new link. Requests for a sync are coalesced, and one
// that fails is retried with backoff. Meanwhile the store continues in memory, and the ledger's health says what it may
// decide:
//
//   good      the last sync succeeded
//   failing   it failed
//   broken    a call has timed out, or syncs have failed for `PATIENCE`
import { Subscription } from 'rxjs';
import type { Cancel } from '../../engine/clock.js';
import { hasCode, messageOf, NatsError, show } from '../../errors/nats-error.js';
import { retry, retryDelay, type Api } from '../../jetstream/inner.js';
import type { Persistence } from '../store-settings.js';
import { Format1, type Refusal } from './format-1.js';
import { GuardedStorage, PATIENCE } from './guarded-storage.js';
import { Journal } from './journal.js';
import { Ledger, type LedgerListener } from './ledger.js';
import { FACTS_ROW } from './record-facts.js';
import { StateSaver, type SavableState } from './state-saver.js';

/** What the saver needs of a store. */
export interface SavedStore extends Omit<LedgerListener, 'due'> {
  /** The confirmed state, if it has one that can be saved now. */
  state(): SavableState | undefined;
  /** Takes over a saved state, unless it has folded one of its own by now. Throws for damaged text. */
  restore(text: string): SavableState | undefined;
  report(error: NatsError): void;
}

/** The last save of each key's closing store. The next store of this page waits for it, or it would lack events. */
const closing = /* @__PURE__ */ new Map<string, Promise<void>>();

export class Saver {
  readonly ledger: Ledger;

  readonly #journal: Journal;
  readonly #format1: Format1;
  readonly #states: StateSaver;
  readonly #life = new Subscription();
  /** The last of the jobs. It does not reject. */
  #last: Promise<void> = Promise.resolve();
  /** Whether a sync is queued or is being retried, and so will include whatever is new. */
  #willSync = false;
  #failingSince: number | undefined;
  /** Whether a write that timed out may yet be committed. */
  #mayCommitLate = false;
  #hasLoadedState = false;
  #hasNewFormat1 = false;
  #hasRemovedOldStates = false;
  /** The journal's `removals` once a draining store has saved its events. */
  #removalsAtDrain = Infinity;
  #stateTimer: { pause: number; cancel: Cancel } | undefined;
  /** The faults that have been reported and have not cleared. */
  readonly #reported = new Set<string>();

  constructor(
    private readonly store: SavedStore,
    private readonly api: Api,
    private readonly source: string,
    private readonly persist: Persistence,
  ) {
    const storage = new GuardedStorage(persist.storage, api.connection.clock);
    const lost = new Error('any events that waited in the damaged part are lost');
    this.#journal = new Journal(storage, this.#journalKey, () => this.#report('is damaged, and is replaced', lost));
    this.#format1 = new Format1(storage, persist.key, (fault, cause) => this.#report(fault, cause));
    this.#states = new StateSaver(storage, this.#journalKey, source, persist.version);
    this.ledger = new Ledger(persist.version, this.#journal.copy, { ...store, due: () => this.sync() });
  }

  /** Gives the store the saved events and state, and from then on follows other tabs. It does not reject. */
  load(): Promise<void> {
    const predecessor = this.#predecessor();
    const loaded = this.#enqueue(async () => {
      await predecessor;
      if (!this.#life.closed) this.#life.add(this.persist.storage.watch?.(this.#journalKey, () => this.sync()));
      await this.#read(true);
      await this.#loadState();
    }).catch((error: unknown) => this.#fail('cannot be read', error));
    this.#life.add(this.api.connection.clock.onWake(() => this.sync()));
    this.sync();
    return loaded;
  }

  sync(): void {
    if (this.#willSync || this.#life.closed) return;
    this.#willSync = true;
    // Only one retry loop may run. This one owns `#willSync` until a later call takes over.
    let isTheOne = true;
    const step = () =>
      this.#enqueue(() => {
        if (isTheOne) this.#willSync = false;
        return this.#life.closed ? Promise.resolve() : this.#sync();
      });
    const rule = (error: unknown, failures: number) => {
      this.#fail('cannot be written', error);
      // A sync that was asked for meanwhile takes over.
      isTheOne = !this.#willSync;
      this.#willSync = true;
      return isTheOne && !this.#life.closed && retryDelay(failures + 1);
    };
    retry(this.api, step, rule, this.#life).catch(() => {});
  }

  /** Saves the state when it is due, or with `now`, as soon as can be. */
  stateChanged(now = false): void {
    const state = this.store.state();
    if (!state || this.#life.closed || !this.#states.hasChanged(state)) return;
    const pause = now ? 0 : this.#states.pauseFor(state);
    if (this.#stateTimer && this.#stateTimer.pause <= pause) return;
    this.#stateTimer?.cancel();
    this.#stateTimer = undefined;
    const save = () => {
      this.#stateTimer = undefined;
      void this.#enqueue(() => this.#saveState());
    };
    if (pause) this.#stateTimer = { pause, cancel: this.api.connection.clock.after(pause, save) };
    else save();
  }

  /** The fold has been replaced, so the next state must be saved even if it has reached the same sequence. */
  forgetState(): void {
    this.#states.remember();
  }

  /** Stops the tabs of format 1 from sending an event. */
  refuseInFormat1(refusal: Refusal): Promise<void> {
    return this.#enqueue(() => this.#format1.refuse(refusal));
  }

  /** Saves the last events of a store that takes no more. If the record is cleared after that, it stays so. */
  drain(): void {
    void this.#enqueue(async () => {
      await this.#sync();
      this.#removalsAtDrain = this.#journal.removals;
    }).catch(() => this.sync());
    this.#handOver();
  }

  /** Makes the next store on this key, in this page, wait for the events that this one has now. */
  #handOver(): void {
    const { key } = this.persist;
    const done = this.#last.then(() => {
      if (closing.get(key) === done) closing.delete(key);
    });
    closing.set(key, done);
  }

  /** Saves for the last time. It does not reject. */
  close(): Promise<void> {
    this.stop();
    void this.#enqueue(async () => {
      await this.#sync();
      await this.#saveState();
      // Saving the state retires the events that it covers, which is one more write.
      if (this.ledger.hasWork) await this.#sync();
    }).catch((error: unknown) => this.#fail('cannot be written', error));
    void this.#last.then(() => this.ledger.close());
    this.#handOver();
    return this.#last;
  }

  stop(): void {
    this.#life.unsubscribe();
    this.#stateTimer?.cancel();
  }

  /** Removes all that any store has saved on this key. */
  clear(): Promise<void> {
    const predecessor = this.#predecessor();
    const cleared = this.#enqueue(async () => {
      this.ledger.close();
      await predecessor;
      await this.#journal.read();
      // Only the journal lists the versions that have a saved state, so it is removed last.
      await this.#states.remove(this.ledger.facts.mergedWith(this.#journal.copy.rows.get(FACTS_ROW)).versions);
      await this.#format1.clear();
      await this.#journal.clear();
    });
    return cleared.catch((cause: unknown) => {
      throw new NatsError(
        'STORE',
        `The record ${show(this.persist.key)} cannot be removed: ${messageOf(cause)}.`,
        cause,
      );
    });
  }

  /** Nobody holds a store that drains after its route has gone, so nobody could clear it. */
  get #isClearedByOther(): boolean {
    return this.#journal.removals > this.#removalsAtDrain;
  }

  get #journalKey(): string {
    return `${this.persist.key}#2`;
  }

  /** The end of the store that is closing on this key. Its storage may be another, so the wait is bounded. */
  #predecessor(): Promise<void> | undefined {
    const closed = closing.get(this.persist.key);
    if (!closed) return undefined;
    return new Promise((resolve) => {
      const cancel = this.api.connection.clock.after(PATIENCE, resolve);
      void closed.then(cancel).then(resolve);
    });
  }

  #enqueue(job: () => Promise<void>): Promise<void> {
    const done = this.#last.then(job);
    this.#last = done.catch(() => {});
    return done;
  }

  /** Reads the record of format 1, and the journal unless a transaction is about to do that. */
  async #read(always: boolean): Promise<void> {
    const { ledger } = this;
    if (await this.#format1.read()) this.#hasNewFormat1 = true;
    if (!always && !this.#hasNewFormat1 && ledger.hasWork && ledger.health === 'good') return;
    await this.#journal.read();
    if (this.#format1.version !== undefined) ledger.facts.addEarliest(this.#format1.version);
    ledger.receive();
    // A write that timed out may still commit, so until the next one succeeds, its events count as shared.
    if (!this.#mayCommitLate) ledger.settleOffers();
    if (!this.#hasNewFormat1) return;

    this.#hasNewFormat1 = false;
    const rows = this.#format1.rows(ledger.facts.generation);
    for (const { id, ...error } of this.#format1.refusals) {
      const row = rows.get(id) ?? ledger.get(id);
      if (row?.status === 'waiting' && row.legacy) rows.set(id, { ...row, error });
    }
    ledger.noteEarlier(rows);
  }

  async #sync(): Promise<void> {
    const { ledger } = this;
    if (this.#isClearedByOther) return;
    await this.#read(!this.#hasLoadedState);
    if (!this.#hasLoadedState) await this.#loadState();
    if (ledger.hasWork) {
      // The journal may call this more than once. Only the last plan is written, so only that one is committed.
      let plan: ReturnType<Ledger['plan']> | undefined;
      await this.#journal.transact(() => (this.#isClearedByOther ? new Map() : (plan = ledger.plan()).writes));
      this.#mayCommitLate = false;
      plan?.commit();
    }
    if (this.#isClearedByOther) {
      this.stop();
      ledger.setHealth('broken');
      // Without `watch`, it may have saved its state before it noticed.
      return this.#states.remove([this.persist.version]);
    }
    this.#failingSince = undefined;
    ledger.setHealth('good');
    await this.#journal.tidy();
    await this.#format1.release((id) => (ledger.isSaved(id) ? ledger.get(id)?.status : undefined));
    for (const fault of ['cannot be read', 'cannot be written']) this.#reported.delete(fault);
    this.stateChanged();
  }

  async #loadState(): Promise<void> {
    const { generation } = this.ledger.facts;
    const saved = await this.#states.load(generation);
    // A state of format 1 has no generation, so it is valid only if the stream has never been recreated.
    const text = saved ?? (generation ? undefined : await this.#format1.state(this.source, this.persist.version));
    this.#hasLoadedState = true;
    if (text === undefined) return;
    try {
      const state = this.store.restore(text);
      if (saved && state) this.#states.remember(state, text.length);
    } catch (error) {
      this.#report('has a damaged state, so the stream is replayed', error);
    }
  }

  async #saveState(): Promise<void> {
    const { ledger } = this;
    const { generation, versions } = ledger.facts;
    const state = this.store.state();
    // While the storage fails, the events come first. The next good sync schedules the state again.
    if (!state || !this.#states.hasChanged(state) || ledger.health !== 'good') return;
    const { reached, isPartial } = state;
    try {
      await this.#states.save(state, generation);
      this.#reported.delete('cannot take the confirmed state');
      if (!this.#hasRemovedOldStates)
        await this.#states.remove(versions.slice(0, versions.indexOf(this.persist.version)));
      this.#hasRemovedOldStates = true;
    } catch (error) {
      this.#report('cannot take the confirmed state', error);
    }
    if (!isPartial && generation === ledger.facts.generation) ledger.retire(reached);
    this.sync();
  }

  #fail(fault: string, error: unknown): void {
    const now = this.api.connection.clock.now();
    const isTimeout = hasCode(error, 'TIMEOUT');
    this.#failingSince ??= now;
    this.#mayCommitLate ||= isTimeout;
    this.#report(fault, error);
    this.ledger.setHealth(isTimeout || now - this.#failingSince >= PATIENCE ? 'broken' : 'failing');
  }

  /** Reports each kind of fault once, so that a retry loop does not flood `events$`. */
  #report(fault: string, cause: unknown): void {
    if (this.#reported.has(fault)) return;
    this.#reported.add(fault);
    const message = `The record ${show(this.persist.key)} ${fault}: ${messageOf(cause).replace(/\.$/, '')}. The store continues in memory.`;
    this.store.report(new NatsError('STORE', message, cause));
  }
}
