import type { NatsError } from '../errors/nats-error.js';

/**
 * What belongs to no stream. Every event has a `message` for people. When nobody subscribes to `events$`,
 * those that mean a loss become console warnings, one per cause per 5 s. Later releases may add types.
 */
export type NatsEvent = { readonly message: string } & Readonly<
  | /** The server sent an error that no stream or request owns, such as a denied publish. */
    { type: 'server-error'; error: NatsError }
    /** A dial failed. The client tries the next server, unless it has to give up. */
  | { type: 'dial-failed'; server: string; error: NatsError }
  /** A message could not be decoded, and was skipped. */
  | { type: 'decode-error'; subject: string; bytes: Uint8Array; error: NatsError }
  /** An entry of a changing selection was malformed or denied. The rest stay subscribed. */
  | { type: 'subscription-error'; subject: string; error: NatsError }
  /** A handler of `serve` or `acking` failed, or a request could not be answered. */
  | { type: 'handler-error'; subject: string; error: unknown }
  /** Publishes were never sent. `subject` is that of the first. */
  | { type: 'publish-dropped'; reason: 'expired' | 'too-large' | 'closed'; count: number; subject: string }
  /** Messages may be missing: after a reconnect, on a `subject` that changed patterns, or from a trimmed stream. */
  | { type: 'gap'; reason: 'reconnect' | 'selection' | 'retention'; subject?: string }
  /** The cluster advertises other servers than before. */
  | { type: 'cluster-change'; added: string[]; removed: string[] }
  /** The server is about to shut down. The client moves as soon as another accepts it. */
  | { type: 'lame-duck'; server: string }
  /** A JetStream consumer has held all its credit for longer than its ack wait. */
  | { type: 'consumer-stalled'; stream: string; consumer: string }
  /** An event store could not use its storage, or has dropped an event that has no other listener. */
  | { type: 'store-error'; reason: 'storage' | 'event'; stream: string; error: unknown }
  /** A NATS Streaming server has forgotten this client, which registers and subscribes again. */
  | { type: 'registration-lost'; clientId: string }
  /** A JetStream read or write met a transient fault, and tries again. */
  | { type: 'retrying'; subject: string; error: NatsError }
>;

/** The state of a client. */
export interface NatsStatus {
  readonly state: 'idle' | 'connecting' | 'connected' | 'reconnecting' | 'draining' | 'closed';
  /** The server that it is connected to, without credentials. */
  readonly server?: string;
  /** Why the link was lost, the last dial failed, or the client gave up. */
  readonly error?: NatsError;
}
