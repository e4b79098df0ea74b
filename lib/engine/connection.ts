// All that the layers above know of the engine. They get it from `connectionOf(client)`.
import { NatsError } from '../errors/nats-error.js';
import type { MessageFrame, ServerInfo } from '../protocol/frames.js';
import type { SubjectRule } from '../protocol/subjects.js';
import type { Cancel, Clock } from './clock.js';
import type { NatsEvent } from './events.js';

/** Milliseconds that a request waits by default. */
export const REQUEST_TIMEOUT = 5000;

/** A client's connection, which outlives its links. A link is one socket to one server. */
export interface Connection {
  readonly clock: Clock;
  /** The INFO of the last server that accepted the client. */
  readonly info: ServerInfo | undefined;
  /** Whether there is a link now. */
  readonly online: boolean;
  /** Whether new streams may start: the client is neither draining nor closed. */
  readonly accepting: boolean;
  readonly isClosed: boolean;
  /** Why the client closed, if it gave up by itself. Streams end with this error. */
  readonly failure: NatsError | undefined;
  /** Whether anything but requests holds up a drain: a handler, a worker or a pipeline. */
  readonly hasHandlers: boolean;
  /** The bytes that the present link has delivered. It also rises while a large message is only partly there. */
  readonly receivedBytes: number;
  /** The payload bytes of all publishes, whether or not they have left. */
  readonly publishedBytes: number;

  /** Dials, if this is the first use. Throws if the client is closed. */
  start(): void;
  /** Listeners are called in the order in which they were added. */
  listen(listener: (signal: Signal) => void): Cancel;
  /** Reports on `events$`, or else as a warning. */
  emit(event: NatsEvent): void;
  /** Makes `drain()` wait until the returned function is called. Calling that again does nothing. */
  hold(): Cancel;
  /** A subject that nobody else uses. */
  inbox(): string;

  /** Queues a message, or throws as the client's `publish` does. `headers` is a block from `encodeHeaders`. */
  publish(subject: string, payload: Payload, headers?: string, reply?: string): void;
  /** Publishes to the reply subject of a received message, which may be any subject that the server lets through. */
  respond(subject: string, payload: Payload, headers?: string, reply?: string): void;
  /** Sends a request, or throws as `publish` does. `drain()` waits for it. Cancelling takes it out of the outbox. */
  request(request: Request, receiver: ReplyReceiver): Cancel;
  /** Sends a request whose replies keep coming, on an inbox of its own, until the handle ends it. */
  openRequest(request: Request & { inbox: string }, receiver: ReplyReceiver): SubscriptionHandle;
  /** Subscribes, on this link and every later one. Throws `BAD_SUBJECT` or `CLOSED`. */
  subscribe(subject: string, receiver: Receiver, options?: SubscriptionOptions): Subscription;
  /** Calls `done` when nothing that the server sent before now can still arrive: on a PONG, or with no link. */
  roundTrip(done: () => void): void;
}

/**
 * What a listener hears.
 * - `up` and `down`: a link has begun or ended. At `up`, the subscriptions are already restored.
 * - `draining`: `drain()` was called. `drained` follows once every subscription has ended.
 * - `closed`: sources end now, and may still publish. `ended` follows, for the operators that those sources feed.
 */
export type Signal = 'up' | 'down' | 'draining' | 'drained' | 'closed' | 'ended';

/** A string goes as UTF-8. */
export type Payload = Uint8Array | string;

export interface Request {
  subject: string;
  rule: SubjectRule;
  payload: Payload;
  /** A block from `encodeHeaders`, or the empty string. */
  headers: string;
  timeout: number;
  /** A reply subject with a subscription of its own, in place of the shared one. */
  inbox?: string | undefined;
  /** Stays open after the first reply, until it is cancelled or times out. */
  many?: boolean;
}

/** Where a request's outcome goes. What `reply` throws ends the request, and goes to `fail`. */
export interface ReplyReceiver {
  reply(frame: MessageFrame): void;
  fail(error: unknown): void;
}

/** Where a subscription's messages go. What `message` throws ends the subscription, and goes to `end`. */
export interface Receiver {
  message(frame: MessageFrame): void;
  /** Called once, unless the handle ends the subscription first. There is no error after a drain or a `close()`. */
  end(error?: unknown): void;
}

export interface SubscriptionOptions {
  queue?: string | undefined;
  max?: number | undefined;
  /** Outlasts the client's drain, as reply inboxes must. */
  keep?: boolean;
}

/** Ends a subscription. RxJS takes it as a teardown. */
export interface SubscriptionHandle {
  /** Sends UNSUB, and delivers nothing more. */
  unsubscribe(): void;
  /** Sends UNSUB, and still delivers what is on its way. Once that has come, it unsubscribes and calls `done`. */
  drain(done?: () => void): void;
}

export interface Subscription extends SubscriptionHandle {
  /** Rises with each subscription, and is also their order on the wire. */
  readonly sid: number;
  readonly subject: string;
  /** Whether UNSUB has been sent. */
  readonly stopped: boolean;
  /** The first half of `drain`, for a caller that ends many subscriptions after one `roundTrip`. */
  stop(): void;
}

export function closedError(): NatsError {
  return new NatsError('CLOSED', 'The client is closed, or is draining. Create a new one.');
}
