export type { InjectorOptions } from './injection-context.js';
export type { LatestValue } from './latest-table.js';
export { natsEntry, type NatsEntry, type NatsEntryOptions } from './nats-entry.js';
export { natsLatest, type NatsLatest, type NatsLatestOptions } from './nats-latest.js';
export { natsSignal, type NatsSignalOptions, type SignalSubject } from './nats-signal.js';
export { natsStatus } from './nats-status.js';
export { natsStore, type NatsStore, type NatsStoreOptions } from './nats-store.js';
export { injectNats, NATS_CLIENT, provideNats, type ProvideNatsOptions } from './provide-nats.js';
export type { EntryStatus } from './shared-bucket.js';
