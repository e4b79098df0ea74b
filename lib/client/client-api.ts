import type { Observable } from 'rxjs';
import type { NatsEvent, NatsStatus } from '../engine/events.js';
import type { ConnectionOptions } from '../engine/options.js';
import type { ServerInfo } from '../protocol/frames.js';
import type { WebSocketConstructor } from '../transport/websocket.js';
import type { Message, PublishOptions } from './message.js';
import type { ObserveOptions, Subjects } from './observe.js';
import type { RequestManyOptions, RequestOptions } from './request.js';
import type { RequestHandler, ServeOptions } from './serve.js';

/** Options of `createClient` and `connect`. */
export interface ClientOptions extends ConnectionOptions {
  /** The class for `ws://` and `wss://`. Default: the global one, which Node 20 lacks. */
  webSocket?: WebSocketConstructor;
  /** Wraps the start of every socket and timer, to keep them out of a zone. Default: runs the task as it is. */
  runTask?: <T>(task: () => T) => T;
}

/** Counters since the client was created. Bytes are those of payloads. */
export interface ClientStats {
  inMessages: number;
  inBytes: number;
  /** Publishes and requests that the outbox accepted. */
  outMessages: number;
  outBytes: number;
  reconnects: number;
  /** Publishes that were accepted and never sent. */
  droppedPublishes: number;
  /** Protocol bytes that wait to leave, in the outbox or the socket. */
  outboxBytes: number;
  pendingRequests: number;
  /** The live subscriptions, reply inboxes included. */
  subscriptions: { subject: string; queue: string | undefined; received: number }[];
}

/** `Symbol.asyncDispose`, where the user's `lib` has it. Elsewhere a client has no such member. */
type AsyncDisposeKey = SymbolConstructor extends { readonly asyncDispose: infer Key extends symbol } ? Key : never;

/** `await using` drains a client at the end of its block, unless it is already draining or closed. */
type Disposal = { [Key in AsyncDisposeKey]: () => Promise<void> };

/** A connection to NATS. Streams and requests are cold Observables, and commands are eager. */
export interface NatsClient extends Disposal {
  /** The current state at once, then each change. Completes after `closed`. Subscribing does not dial. */
  readonly status$: Observable<NatsStatus>;
  /** What belongs to no stream. Completes when the client closes. */
  readonly events$: Observable<NatsEvent>;
  /** The INFO of the last server that accepted the client. */
  readonly info: ServerInfo | undefined;

  /**
   * Messages on one or many subjects, as one stream: synchronous, in wire order, each once, across reconnects.
   * Each subscriber has its own SUBs. Completes on `close()` and `drain()`, and errors if the client gives up
   * or a fixed subject is denied. Throws at the call for a bad subject or option.
   */
  observe<T = Uint8Array>(subjects: Subjects, options?: ObserveOptions<T>): Observable<Message<T>>;

  /**
   * Queues a message, and copies its data. Throws `BAD_SUBJECT`, `BAD_HEADER`, `ENCODE`, `MAX_PAYLOAD`,
   * `OUTBOX_FULL` or `CLOSED`, and then nothing is written.
   */
  publish<T>(subject: string, data?: T, options?: PublishOptions<T>): void;

  /**
   * Sends on each subscribe, emits the reply, and completes. Errors with `NO_RESPONDERS`, `TIMEOUT`,
   * `PERMISSION_DENIED`, `DECODE`, `CLOSED` or a `ServiceError`. Unsubscribing cancels it.
   */
  request<T = Uint8Array, D = unknown>(
    subject: string,
    data?: D,
    options?: RequestOptions<T, D>,
  ): Observable<Message<T>>;

  /** Sends on each subscribe, and emits replies until `timeout`, `stall`, `max` or `until` completes it. */
  requestMany<T = Uint8Array, D = unknown>(
    subject: string,
    data?: D,
    options?: RequestManyOptions<T, D>,
  ): Observable<Message<T>>;

  /**
   * Answers requests while it is subscribed, one at a time by default. A failure becomes an error reply, and the
   * responder keeps serving. `drain()` answers what was accepted, and unsubscribing abandons it.
   */
  serve<T = Uint8Array, R = unknown>(
    subject: string,
    handler: RequestHandler<T, R>,
    options?: ServeOptions<T, R>,
  ): Observable<never>;

  /**
   * Resolves when the server has read all that was sent before. Waits while offline, and rejects if the link is lost.
   * At `timeout` (default: none) it rejects with `TIMEOUT`, and what was published stays in the outbox.
   */
  flush(options?: { timeout?: number }): Promise<void>;
  /** The milliseconds of a round trip to the server, after what is in the outbox has left. `timeout` is as in `flush`. */
  rtt(options?: { timeout?: number }): Promise<number>;
  /**
   * Leaves the server and dials again, with fresh credentials. Resolves when connected. At `timeout` (default: none)
   * it rejects with `TIMEOUT`, and the client keeps dialling.
   */
  reconnect(options?: { timeout?: number }): Promise<void>;
  /**
   * Ends every stream after what is in flight; waits for handlers, `holdOpen` pipes and requests; flushes; closes.
   * At `timeout` (default 30,000 ms) it closes and rejects with `TIMEOUT`.
   */
  drain(options?: { timeout?: number }): Promise<void>;
  /** Closes now, leaving no socket or timer. Publishes that the socket does not take are dropped and reported. */
  close(): Promise<void>;

  /**
   * Replaces the servers to dial, the advertised ones too. The present link is kept: call `reconnect()` to move now.
   * Throws `BAD_URL`, and then nothing is changed.
   */
  setServers(servers: string | readonly string[]): void;
  /** The servers that the client would dial, the advertised ones too, without credentials or queries. */
  getServers(): string[];

  /** A copy of the counters. */
  stats(): ClientStats;
  /** A subject that nobody else uses, under `inboxPrefix`. */
  inbox(): string;
}
