import type { Observable } from 'rxjs';
import type { Codec } from '../client/codecs.js';
import type { DecodeErrorPolicy } from '../client/decode-errors.js';
import type { ReadOptions } from '../jetstream/inner.js';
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
}

/** How a store survives a reload. */
export interface StorePersistence {
  /** Where the record is kept. In a browser, use `indexedDbStorage()`. */
  storage: StoreStorage;
  /** The name of the record. Use one key for each store and user. Several tabs may share it. */
  key: string;
  /** Change it whenever the reducer or the shape of the state changes. Default 1. */
  version?: number | string;
}

/** Options of {@link eventStore}. */
export interface EventStoreOptions<S, T = Uint8Array> extends ReadOptions<T> {
  /** Reads and writes the events. Default `bytes`. */
  codec?: Codec<T>;
  /** The state before the first event. */
  initial: S;
  /** Returns the next state. It must be pure: a pending event is folded again whenever the confirmed state changes. */
  reduce: (state: S, message: StoreMessage<T>) => S;
  /** The subject of an event. Events conflict only with those on the same subject. */
  subject: string | ((event: T) => string);
  /** Keeps the confirmed state and the pending events. Default: they are in memory only. */
  persist?: StorePersistence;
  /** What to do with a stored event that cannot be decoded. Default `'error'`, which ends the store. */
  onDecodeError?: DecodeErrorPolicy;
  /** Folds what is left of a stream whose oldest events are gone. Without it, that is `EVENTS_MISSED`. */
  acceptTrimmed?: boolean;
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
  readonly status: StoreStatus;
}

/** A `NatsError`, which has a `code`, or an error that your own function threw, which may have none. */
export type CodedError = Error & { readonly code?: string };

/** An event that was rolled back. */
export interface RejectedEvent<T = Uint8Array> {
  readonly event: T;
  /** A `NatsError`, or the error that the reducer or `subject` threw. */
  readonly error: CodedError;
}

/** Options of a store's `dispatch`. */
export interface DispatchOptions {
  /** Stores the event whatever others wrote to its subject first. Default false. */
  force?: boolean;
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
  /**
   * Puts the event in the view before it returns. Resolves once the confirmed state has it, however long an outage
   * lasts. Rejects if it is rolled back, with `WRONG_SEQUENCE` if somebody else wrote to its subject first. While
   * `rejected$` has a subscriber, the Promise may be ignored.
   */
  dispatch(event: T, options?: DispatchOptions): Promise<{ seq: number }>;
  /** Stops the store and saves its record. Open Promises reject with `CLOSED`, and persisted events stay queued. */
  close(): Promise<void>;
}
