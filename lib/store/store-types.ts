import type { Observable } from 'rxjs';
import type { Codec, SchemaIssue } from '../client/codecs.js';
import type { DecodeErrorPolicy } from '../client/decode-errors.js';
import type { ReadOptions } from '../jetstream/inner.js';
import type { ReduceError } from './store-errors.js';
import type { MessageHeaders } from '../protocol/headers.js';

/** An event as a store's reducer gets it. */
export interface StoreMessage<T = Uint8Array> {
  readonly subject: string;
  readonly data: T;
  /** When the server stored it, or while it is pending, when it was dispatched. */
  readonly time: Date;
  readonly headers: MessageHeaders | undefined;
  /** Its sequence in the stream, or 0 while it is pending. */
  readonly seq: number;
}

/** Where a store keeps its record. Either method may be synchronous or return a Promise. */
export interface StoreStorage {
  /** The text under `key`, or `undefined` or `null` if there is none. */
  get(key: string): string | null | undefined | PromiseLike<string | null | undefined>;
  /** Atomically replaces the text under `key` with `change(old)`. A result of `undefined` deletes it. */
  update(key: string, change: (old: string | undefined) => string | undefined): unknown;
  /**
   * Calls `changed` after an update of `key`, also one by another tab, until the returned function is called. With it,
   * tabs see each other's events at once. Without it, they do when they start, reconnect or save.
   */
  watch?(key: string, changed: () => void): () => void;
}

/** A pending event that an earlier version saved. */
export interface SavedEvent {
  readonly subject: string;
  /** The bytes that the codec of that version wrote. */
  readonly payload: Uint8Array;
  /** Its `persist.version`. */
  readonly version: number | string;
}

/** How a store survives a reload. */
export interface StorePersistence<T = never> {
  /** Where the record is kept. In a browser, use `indexedDbStorage()`. */
  storage: StoreStorage;
  /** The name of the record. Use one key for each store and user. Several tabs may share it. */
  key: string;
  /**
   * Change it whenever the reducer, the shape of the state or the shape of events changes. That discards the saved state,
   * and keeps the pending events. Default 1.
   */
  version?: number | string;
  /**
   * Schema migration: returns the event to send in place of one that an earlier version saved. Default: the codec reads
   * its payload.
   */
  migrate?: ((saved: SavedEvent) => T) | undefined;
}

/** A pending event whose subject somebody else has written to first. */
export interface Conflict<S, T = Uint8Array> {
  readonly event: T;
  /** The events of others on its subject, oldest first, except those that it has been asked about before. */
  readonly theirs: readonly T[];
  /** The confirmed state after them. */
  readonly state: S;
}

/** What to do with an event that is in conflict: roll it back, send it anyway, or send another in its place. */
export type ConflictVerdict<T = Uint8Array> = 'reject' | 'keep' | { readonly event: T };

/** Where a store without a saved state begins. See {@link fromSnapshot}. */
export interface StoreStart {
  readonly snapshot: string;
}

/** How events are folded, by a store and by {@link recordSnapshots}. */
export interface StoreFoldOptions<S, T = Uint8Array> extends ReadOptions<T> {
  /** The state before the first event. */
  initial: S;
  /** Returns the next state. It must be pure: a pending event is folded again whenever the confirmed state changes. */
  reduce: (state: S, message: StoreMessage<T>) => S;
  /** What to do with a stored event that cannot be decoded. Default `'error'`, which ends the store. */
  onDecodeError?: DecodeErrorPolicy;
  /**
   * What to do with a stored event on which the reducer throws. `'skip'` reports it on `events$`, and a function is
   * called in place of that. Default `'error'`, which ends the store with what the reducer threw.
   */
  onReduceError?: 'skip' | 'error' | ((error: ReduceError) => void);
  /** Folds what is left of a stream whose oldest events are gone. Without this option, the store fails with `EVENTS_MISSED`. */
  acceptTrimmed?: boolean;
}

/** Options of {@link eventStore}. */
export interface EventStoreOptions<S, T = Uint8Array> extends StoreFoldOptions<S, T> {
  /** Reads and writes the events. Default `bytes`. */
  codec?: Codec<T>;
  /** The subject of an event. Events conflict only with those on the same subject. */
  subject: string | ((event: T) => string);
  /** Keeps the confirmed state and the pending events. Default: they are in memory only. */
  persist?: StorePersistence<T>;
  /**
   * Called for each pending event on a subject that somebody else has written to first, in order. It must be pure, since
   * each tab that holds the event may call it. Default: each is rejected with `WRONG_SEQUENCE`.
   */
  onConflict?: (conflict: Conflict<S, T>) => ConflictVerdict<T> | undefined;
  /** `fromSnapshot(name)` lets a store without a saved state skip most of the replay. Default: the first event. */
  start?: StoreStart;
  /** Freezes the plain objects and arrays of each state, so that changing them throws. Default false. */
  freeze?: boolean;
  /** The most events that may be pending. One more is rejected with `LIMIT`. Default 10,000. */
  maxPending?: number;
}

/**
 * How far a view can be trusted: `'loading'` has no confirmed state yet, `'cached'` is from storage and not yet
 * checked, `'live'` has caught up on the present link, and `'stale'` was live before an outage.
 */
export type StoreStatus = 'loading' | 'cached' | 'live' | 'stale';

/** What a store shows. */
export interface StoreView<S, T = Uint8Array> {
  /** The confirmed state with the pending events folded on top. */
  readonly state: S;
  /** The fold of the stream alone. */
  readonly confirmed: S;
  /** The events that are in `state` and not yet in `confirmed`, oldest first. */
  readonly pending: readonly T[];
  /** The last 200 rejected events that have not been retried or discarded, oldest first. */
  readonly failed: readonly FailedEvent<T>[];
  readonly status: StoreStatus;
  /** Only while the store catches up, if that takes a while. */
  readonly progress?: StoreProgress;
}

/** How many events a store has read of those that it has to catch up on. */
export interface StoreProgress {
  readonly done: number;
  readonly total: number;
}

/** A `NatsError`, which has a `code`, or an error that your own function threw, which may have none. */
export type CodedError = Error & {
  readonly code?: string;
  /** With `DECODE`, where the codec's schema has refused the event: its issues. */
  readonly issues?: readonly SchemaIssue[];
};

/** An event that was rolled back. */
export interface RejectedEvent<T = Uint8Array> {
  /** It is `undefined` where there is a `payload`. */
  readonly event: T;
  /** A `NatsError`, or the error that one of your functions threw. */
  readonly error: CodedError;
  /** Only for a saved event that neither the codec nor `persist.migrate` could read: its bytes. */
  readonly payload?: Uint8Array;
}

/** A rejected event in `view.failed`. After a reload, `error` is a `NatsError` with the original's code and message. */
export interface FailedEvent<T = Uint8Array> extends RejectedEvent<T | undefined> {
  /** For `retry` and `discard`. */
  readonly id: string;
}

/** One step of an event, on `log$`. */
export interface StoreLogEntry<T = Uint8Array> {
  /**
   * `'dispatched'`: it has become pending, by a `dispatch` or from the record. `'confirmed'` or `'rejected'` follows.
   * `'received'`: it has come from the stream without having been pending.
   */
  readonly type: 'dispatched' | 'confirmed' | 'received' | 'rejected';
  /** The event's id. For a message that no store wrote, its sequence. */
  readonly id: string;
  readonly event: T;
}

/** The result of `dispatch`: a Promise that resolves once the confirmed state has the event. */
export interface Dispatched extends Promise<{ seq: number }> {
  readonly id: string;
  /**
   * Resolves once the event would survive a reload, because the storage or the stream has it. It rejects if the event is
   * rejected or the store ends before that, and may always be ignored.
   */
  readonly saved: Promise<void>;
}

/** Options of a store's `dispatch`. */
export interface DispatchOptions {
  /** Last write wins: stores the event even if others wrote to its subject first. Default false. */
  force?: boolean | undefined;
  /**
   * Optimistic concurrency: the expected last sequence of the event's subject, from `revisionOf`. A form passes the one
   * that it was filled from. Default: the one that the view shows now.
   */
  basedOn?: number | undefined;
}

/** Options of a store's `drain`. */
export interface StoreDrainOptions {
  /** Milliseconds after which the store closes even if events are still pending. Default 30,000. */
  timeout?: number;
}

/** Event-sourced state that can be written to. See {@link eventStore}. */
export interface EventStore<S, T = Uint8Array> {
  /**
   * The current view at once, then each change, a batch of events as one. It is shared. It completes when the store
   * closes, and errors as `foldEvents` does.
   */
  readonly view$: Observable<StoreView<S, T>>;
  /** Each event that is rolled back, also one from before a reload. */
  readonly rejected$: Observable<RejectedEvent<T>>;
  /** Emits each step in the life of each event, once the view shows it. */
  readonly log$: Observable<StoreLogEntry<T>>;
  /**
   * Optimistic update: puts the event in the view before it returns. Resolves once the confirmed state has it, however
   * long an outage lasts. Rejects if it is rolled back, with `WRONG_SEQUENCE` if somebody else wrote to its subject
   * first. While `rejected$` has a subscriber, the Promise may be ignored.
   */
  dispatch(event: T, options?: DispatchOptions): Dispatched;
  /** The sequence of the last event on `subject` in the view's confirmed state, or 0. It is for `basedOn`. */
  revisionOf(subject: string): number;
  /**
   * Dispatches an event of `view.failed` again, on the present view and under a new id. It is idempotent across tabs:
   * several retries make one event. It settles as `dispatch` does, but resolves with `undefined` if `id` is not in that
   * list.
   */
  retry(id: string): Promise<{ seq: number } | undefined>;
  /**
   * Removes an event from `view.failed`, or withdraws a pending one that was never sent. Resolves with whether it did,
   * once the storage has that. The Promise of a withdrawn event rejects with `DISCARDED`, and may be ignored.
   */
  discard(id: string): Promise<boolean>;
  /** Takes no more events, sends the pending ones, and closes. It resolves also if the timeout has cut that short. */
  drain(options?: StoreDrainOptions): Promise<void>;
  /**
   * Stops the store and saves its record. Unsettled Promises reject with `CLOSED`, and persisted events stay queued.
   */
  close(): Promise<void>;
  /**
   * Closes the store, and removes all that it has saved, pending events included. Rejects with `STORE` if it cannot.
   */
  clear(): Promise<void>;
}
