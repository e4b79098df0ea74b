import type { ConfirmedState } from '../confirmed-state.js';
import type { Ledger } from '../record/ledger.js';
import type { Saver } from '../record/saver.js';
import type { StoreSettings } from '../store-settings.js';
import type { StoreStatus } from '../store-types.js';
import type { History } from './history.js';
import type { PendingQueue } from './pending-queue.js';

/** What the rules for pending events work on. */
export interface StoreParts<S, T> {
  readonly settings: StoreSettings<S, T>;
  /** The name of this run of the store, in its events' ids and its claims. */
  readonly writer: string;
  readonly queue: PendingQueue<T>;
  readonly ledger: Ledger;
  readonly saver: Saver | undefined;
  readonly history: History<T>;
  readonly confirmed: ConfirmedState<S, T>;
  /** That of the read. The view's may be behind it. */
  readonly status: StoreStatus;
  /** Whether the confirmed state has all that the record's events are known to rest on. */
  isUpToDate(): boolean;
  /** Ends the store. */
  fail(error: unknown): void;
}
