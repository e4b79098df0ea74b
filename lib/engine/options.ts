import type { TlsOptions } from './tls-options.js';
import type { Transport } from './transport.js';

/** A credential, or a function that gives it. A function is called again before each dial. */
export type Provided<T> = T | (() => T | PromiseLike<T>);

/** What one dial logs in with. */
export interface Credentials {
  user?: string;
  pass?: string;
  token?: string;
  jwt?: string;
  /** A user's public NKey. */
  nkey?: string;
  /** Signs the server's nonce, and returns the signature in base64. */
  sign?: (nonce: string) => string;
}

/**
 * What an `authenticator` gives: credentials whose `sign` may be async, as one that uses WebCrypto is. It must finish
 * within the server's `authorization.timeout`.
 */
export interface Login extends Omit<Credentials, 'sign'> {
  sign?: (nonce: string) => string | PromiseLike<string>;
}

/** Gives the credentials, before each dial. `reactive-nats/auth` makes these. */
export type Authenticator = () => Credentials | PromiseLike<Credentials>;

/** The queue of what has been published and has not left yet. */
export interface OutboxOptions {
  /** Past it, `publish` throws `OUTBOX_FULL`. What the socket still holds counts too. Default 64 MiB. */
  maxBytes?: number;
  /** With `'reject'`, publishing while not connected throws `CONNECTION`. Default `'buffer'`. */
  offline?: 'buffer' | 'reject';
  /** Milliseconds after which a waiting publish is dropped and reported. Default: never. */
  maxAge?: number;
}

/** How to reach a server and stay connected. */
export interface ConnectionOptions {
  /** Addresses, also comma-separated, and with `user:pass@` or `token@`. Default `127.0.0.1:4222`. */
  servers?: string | readonly string[];
  /** Shown in the server's monitoring. */
  name?: string;
  user?: Provided<string>;
  pass?: Provided<string>;
  token?: Provided<string>;
  /** Gives the credentials, before each dial. */
  authenticator?: () => Login | PromiseLike<Login>;
  /** Keeps dialling while the credentials are refused, as through an outage of an auth callout. Default false. */
  ignoreAuthErrorAbort?: boolean;
  /** Headers for the WebSocket handshake. They need Node, and the `ws` package as `webSocket`. */
  webSocketHeaders?: Provided<Readonly<Record<string, string>>>;
  /** Requires TLS of every server, as a `tls://` or `wss://` address does. `null` is the same as `false`. */
  tls?: boolean | TlsOptions | null;
  /** True allows only `wss://` addresses, and `null` only `ws://`. Default false, which allows any. */
  wssOnly?: boolean | null;
  /** With false, a host name goes to the socket as it is, and the client does not try each of its addresses. */
  resolve?: boolean;
  /** Milliseconds for one dial and its handshake. Default 5,000. */
  timeout?: number;
  /** Keeps the client's own publishes from its subscriptions. Default false. */
  noEcho?: boolean;
  /** Dials servers and their addresses in the given order. Default false. */
  noRandomize?: boolean;
  /** Starts every reply subject. Default `_INBOX`. */
  inboxPrefix?: string;
  /** Dials only `servers`, and none that the cluster advertises. Default false, and true for WebSocket. */
  ignoreClusterUpdates?: boolean;
  /** With false, the client closes when the first pass fails or the link is lost. Default true. */
  reconnect?: boolean;
  /** Rounds of dials to all servers after a lost link or a failed first pass, before giving up. Default (or -1): unlimited. */
  maxReconnectAttempts?: number;
  /** Milliseconds before pass `attempt`, from 1. Default: at once, then jittered backoff from 100 ms to 5 s. */
  reconnectDelay?: (attempt: number) => number;
  /** Milliseconds between heartbeats. Default 20,000. */
  pingInterval?: number;
  /** Unanswered heartbeats after which the link counts as dead. Default 2. */
  maxPingOut?: number;
  outbox?: OutboxOptions;
  /** Traces protocol lines to the console or a function, without credentials, headers or payloads. Default false. */
  debug?: boolean | ((line: string) => void);
  /** Replaces TCP and WebSocket. */
  transport?: Transport;
}
