// Joins a store with its record, which other tabs on the same key change too. No tab owns an event: each takes over
// what it finds, and the sender's rule keeps an event that several of them send from being stored twice.
import { hasCode, messageOf, NatsError, show, type ErrorCode } from '../errors/nats-error.js';
import type { JetStreamError } from '../jetstream/inner.js';
import { conflictError, type EventFacts, type PendingEvent } from './pending-event.js';
import type { PendingQueue } from './pending-queue.js';
import { factsOf, FORMAT, savedEventOf, type Refusal, type SavedEvent, type StoreRecord } from './record.js';

/** What the merger needs of a store. */
export interface MergedStore<T> {
  readonly queue: PendingQueue<T>;
  /** Takes over an event of the record. With an error, only to reject it. */
  adopt(facts: EventFacts, error?: NatsError): void;
  /** Looks again at an event whose `checked` has been lowered. */
  recheck(event: PendingEvent<T>): void;
  /** Another tab has found that the state is void. */
  startAfresh(error: NatsError): void;
}

/** Refusals that are kept after their events have left the record, for tabs that still hold those. */
const KEPT_REFUSALS = 200;
/** Stored events that wait in the record for a large state to be saved. More would make each save slower. */
const KEPT_STORED = 10;

export class RecordMerger<T> {
  /** The generation of the record that the store goes by, once it has seen one. */
  #generation: number | undefined;
  /** Why that record is void, until the one that replaces it is saved. */
  #voided: NatsError | undefined;
  /** Events that have left the store since the last save: where each is stored, or why it was rejected. */
  readonly #settled = new Map<string, number | Refusal>();

  constructor(
    private readonly store: MergedStore<T>,
    private readonly identity: Pick<StoreRecord, 'source' | 'version'>,
  ) {}

  get isVoid(): boolean {
    return !!this.#voided;
  }

  /** The generation that the next save writes. */
  get generation(): number {
    return (this.#generation ?? 0) + (this.#voided ? 1 : 0);
  }

  dropRecord(cause: NatsError): void {
    this.#voided = cause;
  }

  settle(event: PendingEvent<T>): void {
    this.#settled.set(event.id, event.seq || refusalOf(event));
  }

  /** Whether the store may write over `record`. It may not once a tab with another version has taken the key. */
  meet(record: StoreRecord): boolean {
    const { source, version } = this.identity;
    const fits = record.source === source && record.version === version;
    if (this.#generation === undefined) {
      const saved = `version ${show(record.version)} of ${show(record.source)}`;
      const message = `The store's record is for ${saved}, and this is version ${show(version)} of ${show(source)}.`;
      if (!fits) this.#voided = new NatsError('BAD_RESUME', message);
    } else if (record.generation > this.#generation || !(fits || this.#voided)) {
      if (!fits) return false;
      const cause = new NatsError('BAD_RESUME', 'Another tab has found that the saved state is void.');
      if (!this.#voided) this.store.startAfresh(cause);
      this.#voided = undefined;
    }
    this.#generation = record.generation;
    return true;
  }

  /** Stops sending what other tabs have refused. */
  takeRefusals({ rejected }: StoreRecord): void {
    for (const refusal of rejected) {
      const event = this.store.queue.get(refusal.id);
      if (event) event.failure ??= { error: errorOf(refusal, event.subject) };
    }
  }

  /** Tells the store what the record knows of events. Its newest edits stay on top of those that it takes over. */
  takeEvents({ pending, rejected }: StoreRecord): void {
    const { store } = this;
    const refusals = new Map(rejected.map((refusal) => [refusal.id, refusal]));
    const newest = store.queue.unseenTail();
    for (const saved of pending) {
      const event = store.queue.get(saved.id);
      if (event && !this.#voided) this.#compare(event, saved);
      if (event || this.#settled.has(saved.id)) continue;
      const refusal = refusals.get(saved.id);
      if (!this.#voided) store.adopt(factsOf(saved), refusal && errorOf(refusal, saved.subject));
      else if (!saved.seq) store.adopt({ ...factsOf(saved), checked: 0 }, this.#voided);
    }
    for (const event of newest) store.queue.moveToEnd(event);
  }

  /**
   * The record to write in place of `old`. A stored event stays in it until the saved state has it, so that a
   * reload never shows less than the view did. Where the state cannot be saved, `covered` is Infinity.
   */
  next(old: StoreRecord | undefined, confirmed: StoreRecord['confirmed'], covered: number): StoreRecord {
    const pending = new Map<string, SavedEvent>();
    const rejected = new Map(old?.rejected.map((refusal) => [refusal.id, refusal]));
    let stored = 0;
    for (const saved of old?.pending ?? []) {
      const outcome = this.#settled.get(saved.id) ?? saved.seq;
      if (typeof outcome !== 'number') continue;
      const awaitsState = outcome > covered && !this.#voided && stored++ < KEPT_STORED;
      if (!outcome || awaitsState) pending.set(saved.id, { ...saved, seq: outcome });
    }
    for (const event of this.store.queue.all()) {
      if (event.saved && !pending.has(event.id)) {
        // Another tab has settled it, or the record was lost.
        event.guessed = false;
        if (rejected.has(event.id)) continue;
        event.sent = event.unanswered = true;
        // If that tab sent it, it may be anywhere in the stream.
        if (old) event.checked ??= 0;
      }
      pending.set(event.id, savedEventOf(event));
      event.guessed = false;
      if (event.failure) rejected.set(event.id, refusalOf(event));
    }
    for (const [id, outcome] of this.#settled) {
      if (typeof outcome !== 'number') rejected.set(id, outcome);
    }
    const refusals = [...rejected.values()];
    return {
      format: FORMAT,
      ...this.identity,
      generation: this.generation,
      confirmed,
      pending: [...pending.values()],
      rejected: refusals.filter(({ id }, index) => pending.has(id) || index >= refusals.length - KEPT_REFUSALS),
    };
  }

  /** Call it as a record is made. It returns the function to call when that record is written, or has failed. */
  beginSave(): (written: boolean) => void {
    const { generation } = this;
    const voided = this.#voided;
    const settled = [...this.#settled.keys()];
    return (written) => {
      // What is forgotten after a failure costs a later store a search, and no more.
      for (const id of settled) this.#settled.delete(id);
      if (!written) return;
      this.#generation = generation;
      if (this.#voided === voided) this.#voided = undefined;
    };
  }

  #compare(event: PendingEvent<T>, saved: SavedEvent): void {
    if (saved.sent && !event.sent) event.sent = event.unanswered = true;
    event.seq ||= saved.seq;
    // The first tab to have a confirmed state says what an event of a loading view expects.
    if (saved.checked !== null && (event.guessed || event.checked === null)) {
      Object.assign(event, { checked: saved.checked, follows: saved.follows });
      if (hasCode(event.failure?.error, 'WRONG_SEQUENCE')) event.failure = undefined;
      this.store.recheck(event);
    }
  }
}

function refusalOf({ id, failure }: PendingEvent<unknown>): Refusal {
  const error = failure?.error;
  const code = error instanceof NatsError ? error.code : 'STORE';
  return { id, code, message: messageOf(error), lastSequence: (error as JetStreamError | undefined)?.lastSequence };
}

function errorOf({ code, message, lastSequence }: Refusal, subject: string): NatsError {
  return lastSequence ? conflictError(subject, lastSequence) : new NatsError(code as ErrorCode, message);
}
