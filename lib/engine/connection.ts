import { nuid } from 'nuid';
import { NatsError, show } from '../errors/nats-error.js';
import type { ServerInfo } from '../protocol/frames.js';
import { checkSubscription, type SubjectRule } from '../protocol/subjects.js';
import { borrowingEncoder, NO_BYTES } from '../protocol/utf8.js';
import type { Cancel, Clock } from './clock.js';
import { Dialer } from './dialer.js';
import { drain, Work } from './drain.js';
import type { NatsEvent, NatsStatus } from './events.js';
import { Outbox, type Batch } from './outbox.js';
import { Replies } from './replies.js';
import { followInfo, routeError } from './server-notices.js';
import type { Session } from './session.js';
import type { Settings } from './settings.js';
import { shielded } from './shielded.js';
import { nextState, type Trigger } from './states.js';
import { Subscriptions, type Receiver, type Subscription, type SubscriptionOptions } from './subscriptions.js';

/**
 * What the layers above may wait for. `drained` follows `draining` once every subscription has ended,
 * and `ended` follows `closed` once every stream has.
 */
export type Signal = 'up' | 'down' | 'draining' | 'drained' | 'closed' | 'ended';

export interface ConnectionObserver {
  status(status: NatsStatus): void;
  event(event: NatsEvent): void;
}

/** How long a link that is given up gets to confirm what it was handed. */
const HANDOVER_TIME = 1000;
const DROP_CAUSES = {
  expired: 'they waited longer than outbox.maxAge',
  'too-large': "they are over the server's max_payload",
  closed: 'the client closed first. drain() waits for them',
};

const encodePayload = /* @__PURE__ */ borrowingEncoder();
const encodeHeaders = /* @__PURE__ */ borrowingEncoder();

export function closedError(): NatsError {
  return new NatsError('CLOSED', 'The client is closed, or is draining. Create a new one.');
}

/** The client's state machine. It joins the dialer's sessions to the outbox, the subscriptions and the replies. */
export class Connection {
  status: NatsStatus = { state: 'idle' };
  info: ServerInfo | undefined;
  readonly counters = { inMessages: 0, inBytes: 0, outMessages: 0, outBytes: 0, reconnects: 0, droppedPublishes: 0 };
  readonly outbox: Outbox;
  readonly subscriptions: Subscriptions;
  readonly replies: Replies;
  readonly work = new Work();
  /** Resolves when the socket is gone, with the cause if the client closed by itself. */
  readonly closed: Promise<NatsError | undefined>;
  isClosed = false;
  /** Why every stream ended with an error, if the client gave up. */
  failure: NatsError | undefined;
  /** Set once nothing more may be published. */
  sealed = false;
  /** The loss of a link during a drain, while it held publishes that the server had not confirmed. */
  doubt: NatsError | undefined;

  readonly #observer: ConnectionObserver;
  readonly #dialer: Dialer;
  readonly #listeners = new Set<(signal: Signal) => void>();
  #session: Session | undefined;
  /** What ended the last link. */
  #loss: NatsError | undefined;
  #maxPayload = Infinity;
  /** `outMessages` as of the last PONG that followed them. */
  #confirmed = 0;
  #draining: Promise<void> | undefined;
  #onClosed!: (error: NatsError | undefined) => void;

  constructor(
    readonly settings: Settings,
    readonly clock: Clock,
    observer: ConnectionObserver,
  ) {
    this.#observer = observer;
    this.closed = new Promise((resolve) => (this.#onClosed = resolve));
    this.outbox = new Outbox(settings, clock, (reason, count, subject) => {
      this.counters.droppedPublishes += count;
      const message = `Dropped ${count} publishes, the first to ${show(subject)}: ${DROP_CAUSES[reason]}.`;
      this.emit({ type: 'publish-dropped', reason, count, subject, message });
    });
    this.subscriptions = new Subscriptions((line) => this.#session && this.outbox.control(line));
    this.replies = new Replies(this);
    this.#dialer = new Dialer(settings, clock, {
      up: (session) => this.#onUp(session),
      down: (error) => this.#onDown(error),
      info: (session) => this.#onInfo(session),
      message: (frame) => {
        this.counters.inMessages++;
        this.counters.inBytes += frame.end - frame.start;
        this.subscriptions.deliver(frame);
      },
      serverError: (text, error) => routeError(this, text, error),
      writable: () => this.outbox.send(),
      dialFailed: (server, error) => this.emit({ type: 'dial-failed', server, error, message: error.message }),
      passFailed: (error) => {
        if (error.code !== this.status.error?.code) this.#change('down', error, true);
      },
      gaveUp: (error) => void this.close(error),
    });
  }

  get online(): boolean {
    return !!this.#session;
  }

  /** Whether new streams may start. */
  get accepting(): boolean {
    return !this.isClosed && this.status.state !== 'draining';
  }

  emit(event: NatsEvent): void {
    this.#observer.event(event);
  }

  listen(listener: (signal: Signal) => void): Cancel {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  notify(signal: Signal): void {
    for (const listener of [...this.#listeners]) if (this.#listeners.has(listener)) shielded(() => listener(signal));
  }

  inbox(): string {
    return `${this.settings.inboxPrefix}.${nuid.next()}`;
  }

  /** Dials, if this is the first use. */
  start(): void {
    if (this.isClosed) throw this.failure ?? closedError();
    this.#dialer.start();
    this.#change('use');
  }

  publish(
    subject: string,
    data: Uint8Array | string,
    headerBlock = '',
    reply?: string,
    rule: SubjectRule = 'literal',
    withdrawable = false,
  ): Batch | undefined {
    if (this.sealed) throw closedError();
    if (!this.#session && this.settings.offline === 'reject') {
      this.start();
      throw new NatsError('CONNECTION', 'The client is not connected, and outbox.offline is "reject".');
    }
    const payload = typeof data === 'string' ? encodePayload(data) : data;
    const headers = headerBlock ? encodeHeaders(headerBlock) : NO_BYTES;
    const size = payload.length + headers.length;
    if (size > this.#maxPayload) {
      const fault = `has ${size} bytes with its headers, over the server's max_payload of ${this.#maxPayload}`;
      throw new NatsError('MAX_PAYLOAD', `The message to ${show(subject)} ${fault}. Split it, or raise the limit.`);
    }
    const batch = this.outbox.publish(subject, rule, reply, headers, payload, withdrawable);
    this.counters.outMessages++;
    this.counters.outBytes += payload.length;
    if (!this.#session && !this.isClosed) this.start();
    return batch;
  }

  subscribe(subject: string, receiver: Receiver, options: SubscriptionOptions = {}): Subscription {
    checkSubscription(subject, options.queue);
    if (!this.#session) this.start();
    if (options.keep ? this.isClosed : !this.accepting) throw closedError();
    return this.subscriptions.add(subject, receiver, options);
  }

  /** Calls `done` when nothing that the server sent before now can still arrive: on a PONG, or with no link. */
  roundTrip(done: () => void): void {
    if (!this.#session) return done();
    this.#ping(() => done());
  }

  flush(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.start();
      this.#ping((error) => (error ? reject(error) : resolve()));
    });
  }

  /** Gives up the link, once the server has confirmed what it was handed, and dials again. */
  reconnect(): void {
    this.start();
    this.#dialer.hurry(this.online);
    const session = this.#session;
    if (!session) return;
    const error = new NatsError('CONNECTION', `The client left ${session.endpoint.url} to reconnect.`);
    const cancel = this.clock.after(HANDOVER_TIME, () => session.close(error));
    this.outbox.send();
    this.outbox.pause();
    session.ping(() => {
      cancel();
      session.close(error);
    });
  }

  drain(timeout: number): Promise<void> {
    if (this.isClosed || this.#draining) return this.#draining ?? this.closed.then(() => undefined);
    this.#change('drain');
    this.notify('draining');
    return (this.#draining ??= drain(this, timeout));
  }

  /** With an error, streams end with it, unless the close was `asked` for. */
  close(error?: NatsError, asked = !error): Promise<unknown> {
    if (this.isClosed) return this.closed;
    this.isClosed = true;
    this.failure = asked ? undefined : error;
    const reason = this.failure ?? closedError();
    this.replies.failAll(reason);
    // Streams end first, so that what they publish as they complete still has a chance to leave.
    for (const subscription of this.subscriptions.list()) this.subscriptions.end(subscription, this.failure);
    this.notify('closed');
    this.notify('ended');
    this.sealed = true;
    this.outbox.send();
    this.#session = undefined;
    for (const waiter of this.outbox.detach()) waiter(reason);
    this.outbox.discard();
    void this.#dialer.stop(reason, !error).then(() => this.#onClosed(error));
    this.#change('close', error);
    return this.closed;
  }

  #ping(waiter: (error?: NatsError) => void): void {
    const sent = this.counters.outMessages;
    this.outbox.ping((error) => {
      if (!error) this.#confirmed = sent;
      shielded(() => waiter(error));
    });
  }

  #change(trigger: Trigger, error?: NatsError, evenIfSame = false): void {
    const state = nextState(this.status.state, trigger);
    if (state === this.status.state && (!evenIfSame || state === 'closed')) return;
    const server = this.#session?.endpoint.url;
    this.status = { state, ...(server && { server }), ...(error && { error }) };
    this.#observer.status(this.status);
  }

  #onUp(session: Session): void {
    const restored = this.subscriptions.restore();
    if (restored) session.write(restored);
    this.#session = session;
    this.outbox.attach(session);
    this.#learn(session.info);
    if (this.#loss) {
      this.counters.reconnects++;
      const message = `Reconnected. Messages on their way, in or out, may be missing. ${this.#loss.message}`;
      this.emit({ type: 'gap', reason: 'reconnect', message });
    }
    if (this.#session !== session) return;
    this.notify('up');
    this.#change('up');
    this.#onInfo(session);
  }

  #onDown(error: NatsError): void {
    if (this.isClosed) return;
    this.#session = undefined;
    this.#loss = error;
    if (this.status.state === 'draining' && this.counters.outMessages > this.#confirmed) this.doubt = error;
    const waiters = this.outbox.detach();
    this.notify('down');
    this.#change('down', error);
    for (const waiter of waiters) waiter(error);
  }

  #learn(info: ServerInfo): void {
    const before = this.#maxPayload;
    this.info = info;
    this.#maxPayload = info.max_payload > 0 ? info.max_payload : Infinity;
    // An account's own limit comes in a second INFO, after the handshake.
    if (this.#maxPayload < before) this.outbox.dropOver(this.#maxPayload);
  }

  #onInfo(session: Session): void {
    this.#learn(session.info);
    followInfo(this, this.#dialer.pool, session);
  }
}
