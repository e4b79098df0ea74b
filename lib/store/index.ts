export { eventStore } from './event-store.js';
export { indexedDbStorage } from './record/indexed-db-storage.js';
export { fromSnapshot, type SnapshotOptions } from './snapshots/from-snapshot.js';
export { recordSnapshots, type RecordedSnapshot, type RecordSnapshotsOptions } from './snapshots/record-snapshots.js';
export { ReduceError } from './store-errors.js';
export type {
  CodedError,
  Conflict,
  ConflictVerdict,
  Dispatched,
  DispatchOptions,
  EventStore,
  EventStoreOptions,
  FailedEvent,
  RejectedEvent,
  SavedEvent,
  StoreDrainOptions,
  StoreFoldOptions,
  StoreLogEntry,
  StoreMessage,
  StorePersistence,
  StoreProgress,
  StoreStart,
  StoreStatus,
  StoreStorage,
  StoreView,
} from './store-types.js';
