export { eventStore } from './event-store.js';
export { indexedDbStorage } from './indexed-db-storage.js';
export type {
  CodedError,
  DispatchOptions,
  EventStore,
  EventStoreOptions,
  RejectedEvent,
  StoreMessage,
  StorePersistence,
  StoreStatus,
  StoreStorage,
  StoreView,
} from './store-types.js';
