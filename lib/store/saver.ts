// Decides when a store's record is read and written, and carries the store through the faults of its storage.
//
// An event is saved before it is sent. The confirmed state is saved a moment after it changes. A small state is
// part of the record. A large one stands under a second key, so that saving an event does not write it again.
import type { Cancel, Clock } from '../engine/clock.js';
import { messageOf, NatsError, show } from '../errors/nats-error.js';
import { GuardedStorage } from './guarded-storage.js';
import type { PendingEvent } from './pending-event.js';
import { RecordMerger, type MergedStore } from './record-merger.js';
import { parseRecord, type StoreRecord } from './record.js';
import type { StorePersistence } from './store-types.js';

/** What the saver needs of a store. */
export interface SavedStore<T> extends MergedStore<T> {
  readonly isLive: boolean;
  /** The confirmed state, if the view shows it. */
  readonly snapshot: { readonly reached: number; print(): string } | undefined;
  /** Throws for damaged text. */
  restore(text: string): void;
  /** A save is over. The store may have more events, or may send more. */
  saved(): void;
  report(error: NatsError): void;
}

type Confirmed = StoreRecord['confirmed'];

/** The most characters of a state that is part of the record. */
const SMALL_STATE = 64 * 1024;
/** A changed state waits this many milliseconds, and one more for each `CHARACTERS_PER_MS` of its size. */
const PAUSE = 200;
const CHARACTERS_PER_MS = 1000;
const SELDOM = 60_000;

/** The last save of each key's closing store. The next store of this page waits for it, or it would lack events. */
const closing = /* @__PURE__ */ new Map<string, Promise<void>>();

export class Saver<T> {
  readonly merger: RecordMerger<T>;

  readonly #store: SavedStore<T>;
  readonly #clock: Clock;
  readonly #storage: GuardedStorage;
  readonly #key: string;
  readonly #stateKey: string;
  /** The last of the loads and saves, which run one after the other. */
  #last: Promise<void> = Promise.resolve();
  #queued = false;
  #stateIsDue = false;
  #cancelPause: Cancel | undefined;
  #nextSeldom = 0;
  #closed = false;
  /** The state that this store last read or wrote. */
  #state = { reached: -1, size: 0, unsavable: false };
  /** What has been reported since the last good save. */
  readonly #reported = new Set<string>();

  constructor(
    store: SavedStore<T>,
    clock: Clock,
    source: string,
    { storage, key, version }: Required<StorePersistence>,
  ) {
    this.#store = store;
    this.#clock = clock;
    this.#storage = new GuardedStorage(storage, clock);
    this.#key = key;
    this.#stateKey = `${key}#state`;
    this.merger = new RecordMerger(store, { source, version });
  }

  /** Gives the store the saved state and events. It does not reject. */
  load(): Promise<void> {
    return (this.#last = this.#load().catch((error) => this.#report('cannot be read', error)));
  }

  /** Saves the events as soon as can be, with the state if that is small. */
  saveNow(): void {
    if (this.#queued || this.#closed) return;
    this.#queued = true;
    this.#last = this.#last.then(() => this.#save());
  }

  /** Saves the state, and what has been confirmed, in a moment. */
  saveLater(): void {
    if (this.#closed) return;
    this.#cancelPause ??= this.#clock.after(PAUSE + this.#state.size / CHARACTERS_PER_MS, () => this.#saveAll());
  }

  /** Saves how far the read has come past other subjects, so that their trimming does not look like a loss. */
  saveSeldom(): void {
    const now = this.#clock.now();
    if (now < this.#nextSeldom) return;
    this.#nextSeldom = now + SELDOM;
    this.saveLater();
  }

  dropRecord(cause: NatsError): void {
    this.merger.dropRecord(cause);
    this.forgetState();
  }

  forgetState(): void {
    this.#state = { reached: -1, size: 0, unsavable: false };
  }

  /** Saves for the last time. */
  close(): Promise<void> {
    this.#saveAll();
    this.#closed = true;
    const done = this.#last.then(() => {
      if (closing.get(this.#key) === done) closing.delete(this.#key);
    });
    closing.set(this.#key, done);
    return done;
  }

  #saveAll(): void {
    this.#cancelPause?.();
    this.#cancelPause = undefined;
    this.#stateIsDue = true;
    this.saveNow();
  }

  async #load(): Promise<void> {
    await closing.get(this.#key);
    const record = this.#parse(await this.#storage.get(this.#key));
    if (!record) return;
    this.merger.meet(record);
    const { confirmed } = record;
    const text = confirmed && !this.merger.isVoid ? (confirmed.text ?? (await this.#loadLargeState())) : undefined;
    try {
      if (text !== undefined) {
        this.#store.restore(text);
        this.#state = { reached: confirmed!.seq, size: text.length, unsavable: false };
      }
    } catch (error) {
      this.#report('has a damaged state, which is folded afresh', error);
      this.dropRecord(new NatsError('BAD_RESUME', "The saved state in the store's record is damaged.", error));
    }
    this.merger.takeEvents(record);
    if (this.merger.isVoid) this.saveNow();
  }

  /** A large state opens with its generation. One of another generation is what an interrupted save left. */
  async #loadLargeState(): Promise<string | undefined> {
    const text = await this.#storage.get(this.#stateKey);
    const heading = `${this.merger.generation}\n`;
    return text?.startsWith(heading) ? text.slice(heading.length) : undefined;
  }

  /** Throws if the record must be left alone. */
  #parse(text: string | undefined): StoreRecord | undefined {
    const record = text === undefined ? undefined : parseRecord(text);
    if (!record || !('damaged' in record)) return record;
    if (!record.damaged) throw new Error('it is from a later release');
    this.#report('is damaged, and is replaced', new Error('any events that waited in it are lost'));
    return undefined;
  }

  async #save(): Promise<void> {
    const { queue } = this.#store;
    this.#queued = false;
    // The events that this save lets the store send.
    let cleared: PendingEvent<T>[] = [];
    let finish: ((written: boolean) => void) | undefined;
    try {
      const state = await this.#saveState();
      let included: PendingEvent<T>[] = [];
      let dropsLargeState = false;
      await this.#storage.update(this.#key, (text) => {
        const old = this.#parse(text);
        const record = this.#merge(old, state);
        dropsLargeState = isLarge(old?.confirmed) && !isLarge(record.confirmed);
        included = queue.all();
        cleared = this.#store.isLive ? included.filter((event) => event.checked !== null) : [];
        finish = this.merger.beginSave();
        return JSON.stringify(record);
      });
      for (const event of included) event.saved = true;
      finish?.(true);
      if (state) this.#state.reached = state.seq;
      if (dropsLargeState) await this.#storage.update(this.#stateKey, () => undefined);
      if (!this.#state.unsavable) this.#reported.clear();
    } catch (error) {
      (finish ?? this.merger.beginSave())(false);
      this.#report('cannot be written', error);
      cleared = queue.all();
      for (const event of cleared) event.guessed = false;
    }
    for (const event of cleared) event.cleared = this.#store.isLive;
    this.#store.saved();
  }

  #merge(old: StoreRecord | undefined, state: (Confirmed & { generation: number }) | undefined): StoreRecord {
    const { merger } = this;
    if (old) {
      const mayWrite = merger.meet(old);
      if (mayWrite) merger.takeEvents(old);
      merger.takeRefusals(old);
      if (!mayWrite) throw new Error('a store of another version has taken the key');
    }
    if (this.#store.isLive) for (const event of this.#store.queue.all()) event.sent = true;
    let confirmed = merger.isVoid ? null : (old?.confirmed ?? null);
    if (state?.generation === merger.generation && (state.seq >= (confirmed?.seq ?? 0) || isLarge(state))) {
      confirmed = { seq: state.seq, text: state.text };
    }
    return merger.next(old, confirmed, this.#state.unsavable ? Infinity : (confirmed?.seq ?? 0));
  }

  /** The state for the record, if it is due. A large one is written under its own key here. */
  async #saveState(): Promise<(Confirmed & { generation: number }) | undefined> {
    const { snapshot } = this.#store;
    const isDue = this.#stateIsDue || (this.#state.size <= SMALL_STATE && !this.#state.unsavable);
    this.#stateIsDue = false;
    if (!isDue || !snapshot || snapshot.reached === this.#state.reached) return undefined;
    const { generation } = this.merger;
    const seq = snapshot.reached;
    try {
      const text = snapshot.print();
      this.#state.size = text.length;
      if (text.length > SMALL_STATE) await this.#storage.update(this.#stateKey, () => `${generation}\n${text}`);
      this.#state.unsavable = false;
      return { generation, seq, text: text.length > SMALL_STATE ? undefined : text };
    } catch (error) {
      this.#state.unsavable = true;
      this.#report('cannot take the confirmed state', error);
      return undefined;
    }
  }

  #report(fault: string, cause: unknown): void {
    if (this.#reported.has(fault)) return;
    this.#reported.add(fault);
    const message = `The record ${show(this.#key)} ${fault}: ${messageOf(cause)}. The store goes on in memory.`;
    this.#store.report(new NatsError('STORE', message, cause));
  }
}

function isLarge(confirmed: Confirmed | undefined): boolean {
  return !!confirmed && confirmed.text === undefined;
}
