export type { InjectorOptions } from './injection-context.js';
export { natsSignal, type NatsSignalOptions, type SignalSubject } from './nats-signal.js';
export { natsStatus } from './nats-status.js';
export { injectNats, NATS_CLIENT, provideNats } from './provide-nats.js';
