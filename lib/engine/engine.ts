import { nuid } from 'nuid';
import { NatsError, show } from '../errors/nats-error.js';
import type { ServerInfo } from '../protocol/frames.js';
import { checkSubscription, type SubjectRule } from '../protocol/subjects.js';
import { borrowingEncoder, NO_BYTES } from '../protocol/utf8.js';
import type { Cancel, Clock } from './clock.js';
import {
  closedError,
  type Connection,
  type Payload,
  type Receiver,
  type ReplyReceiver,
  type Request,
  type Signal,
  type Subscription,
  type SubscriptionHandle,
  type SubscriptionOptions,
} from './connection.js';
import { Dialer } from './dialer.js';
import { drain } from './drain.js';
import type { NatsEvent, NatsStatus } from './events.js';
import { Outbox } from './outbox.js';
import { Replies } from './replies.js';
import { followCluster, routeError } from './server-notices.js';
import type { Session } from './session.js';
import type { Settings } from './settings.js';
import { shielded } from './shielded.js';
import { StateMachine, type Trigger } from './states.js';
import { Subscriptions } from './subscriptions.js';
import { Work } from './work.js';

export interface Reporter {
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

/** Joins the dialer's sessions to the outbox, the subscriptions and the replies. `Connection` documents its calls. */
export class Engine implements Connection {
  /** Resolves when the socket is gone, with the cause if the client closed by itself. */
  readonly closed: Promise<NatsError | undefined>;

  readonly #settings: Settings;
  readonly #state = new StateMachine();
  readonly #counters = { inMessages: 0, inBytes: 0, outMessages: 0, outBytes: 0, reconnects: 0, droppedPublishes: 0 };
  readonly #outbox: Outbox;
  readonly #subscriptions: Subscriptions;
  readonly #replies: Replies;
  readonly #work = new Work();
  readonly #reporter: Reporter;
  readonly #dialer: Dialer;
  readonly #listeners = new Set<(signal: Signal) => void>();
  #status: NatsStatus = { state: 'idle' };
  #info: ServerInfo | undefined;
  #failure: NatsError | undefined;
  #receivedBytes = 0;
  #session: Session | undefined;
  /** What ended the last link. */
  #loss: NatsError | undefined;
  /** What ended a link during a drain, while it held publishes that the server had not confirmed. */
  #unconfirmedLoss: NatsError | undefined;
  #maxPayload = Infinity;
  /** `outMessages` as of the last PONG that followed them. */
  #confirmed = 0;
  #draining: Promise<void> | undefined;
  #onClosed!: (error: NatsError | undefined) => void;

  constructor(
    settings: Settings,
    readonly clock: Clock,
    reporter: Reporter,
  ) {
    this.#settings = settings;
    this.#reporter = reporter;
    this.closed = new Promise((resolve) => (this.#onClosed = resolve));
    this.#outbox = new Outbox(settings, clock, (reason, count, subject) => {
      this.#counters.droppedPublishes += count;
      const message = `Dropped ${count} publishes, the first to ${show(subject)}: ${DROP_CAUSES[reason]}.`;
      this.emit({ type: 'publish-dropped', reason, count, subject, message });
    });
    this.#subscriptions = new Subscriptions({
      send: (line) => this.#session && this.#outbox.control(line),
      roundTrip: (done) => this.roundTrip(done),
    });
    this.#replies = new Replies(this, (request, reply) => this.#sendRequest(request, reply));
    this.#dialer = new Dialer(settings, clock, {
      up: (session) => this.#onUp(session),
      down: (error) => this.#onDown(error),
      info: (session) => this.#onInfo(session),
      received: (bytes) => {
        this.#receivedBytes += bytes;
      },
      message: (frame) => {
        this.#counters.inMessages++;
        this.#counters.inBytes += frame.end - frame.start;
        this.#subscriptions.deliver(frame);
      },
      serverError: (text, error) => {
        const owned = routeError(this.#subscriptions, this.#replies, text, error, this.info?.domain);
        if (!owned) this.emit({ type: 'server-error', error, message: error.message });
      },
      writable: () => this.#outbox.send(),
      dialFailed: (server, error) => this.emit({ type: 'dial-failed', server, error, message: error.message }),
      passFailed: (error) => {
        if (!this.isClosed && error.code !== this.#status.error?.code) this.#report(error);
      },
      gaveUp: (error) => this.close(error),
    });
  }

  get online(): boolean {
    return !!this.#session;
  }

  get accepting(): boolean {
    return !this.#state.isClosed && !this.#state.isDraining;
  }

  get isClosed(): boolean {
    return this.#state.isClosed;
  }

  get hasHandlers(): boolean {
    return this.#work.count > this.#replies.size;
  }

  get failure(): NatsError | undefined {
    return this.#failure;
  }

  get info(): ServerInfo | undefined {
    return this.#info;
  }

  get publishedBytes(): number {
    return this.#counters.outBytes;
  }

  get receivedBytes(): number {
    return this.#receivedBytes;
  }

  stats() {
    return {
      ...this.#counters,
      outboxBytes: this.#outbox.bytes,
      pendingRequests: this.#replies.size,
      subscriptions: this.#subscriptions.list().map(({ subject, queue, received }) => ({ subject, queue, received })),
    };
  }

  emit(event: NatsEvent): void {
    this.#reporter.event(event);
  }

  listen(listener: (signal: Signal) => void): Cancel {
    this.#listeners.add(listener);
    return () => {
      this.#listeners.delete(listener);
    };
  }

  hold(): Cancel {
    return this.#work.hold();
  }

  inbox(): string {
    return `${this.#settings.inboxPrefix}.${nuid.next()}`;
  }

  start(): void {
    if (this.isClosed) throw this.failure ?? closedError();
    this.#dialer.start();
    this.#change('use');
  }

  publish(subject: string, payload: Payload, headers = '', reply?: string): void {
    this.#queue(subject, 'literal', payload, headers, reply);
    this.#dialIfIdle();
  }

  respond(subject: string, payload: Payload, headers = '', reply?: string): void {
    this.#queue(subject, 'any', payload, headers, reply);
    this.#dialIfIdle();
  }

  request(request: Request, receiver: ReplyReceiver): Cancel {
    return this.#replies.request(request, receiver);
  }

  openRequest(request: Request & { inbox: string }, receiver: ReplyReceiver): SubscriptionHandle {
    return this.#replies.openRequest(request, receiver);
  }

  subscribe(subject: string, receiver: Receiver, options: SubscriptionOptions = {}): Subscription {
    checkSubscription(subject, options.queue);
    if (!this.#session) this.start();
    if (options.keep ? this.isClosed : !this.accepting) throw closedError();
    return this.#subscriptions.add(subject, receiver, options);
  }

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
    this.#outbox.send();
    this.#outbox.pause();
    session.ping(() => {
      cancel();
      session.close(error);
    });
  }

  drain(timeout: number): Promise<void> {
    if (this.isClosed || this.#draining) return this.#draining ?? this.closed.then(() => undefined);
    this.#change('drain');
    this.#notify('draining');
    return (this.#draining ??= drain(
      this,
      {
        subscriptions: this.#subscriptions,
        work: this.#work,
        outbox: this.#outbox,
        drained: () => this.#notify('drained'),
        seal: () => this.#state.fire('seal'),
        unconfirmedLoss: () => this.#unconfirmedLoss,
      },
      timeout,
    ));
  }

  /** With an error, streams end with it, unless the close was `asked` for. */
  close(error?: NatsError, asked = !error): Promise<unknown> {
    if (this.isClosed) return this.closed;
    this.#state.fire('close');
    this.#failure = asked ? undefined : error;
    const reason = this.failure ?? closedError();
    this.#replies.failAll(reason);
    // Streams end first, so that what they publish as they complete still has a chance to leave.
    for (const subscription of this.#subscriptions.list()) subscription.end(this.failure);
    this.#notify('closed');
    this.#notify('ended');
    this.#state.fire('seal');
    this.#outbox.send();
    this.#session = undefined;
    for (const waiter of this.#outbox.detach()) waiter(reason);
    this.#outbox.discard();
    void this.#dialer.stop(reason, !error).then(() => this.#onClosed(error));
    this.#report(error);
    return this.closed;
  }

  #queue(subject: string, rule: SubjectRule, data: Payload, headerBlock: string, reply: string | undefined): void {
    if (!this.#state.mayPublish) throw closedError();
    if (!this.#session && this.#settings.offline === 'reject') {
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
    this.#outbox.publish(subject, rule, reply, headers, payload);
    this.#counters.outMessages++;
    this.#counters.outBytes += payload.length;
  }

  /** The first publish dials. This comes after it is queued, since a listener of `status$` may publish too. */
  #dialIfIdle(): void {
    if (!this.#session && !this.isClosed) this.start();
  }

  #sendRequest({ subject, rule, payload, headers }: Request, reply: string): Cancel | undefined {
    const withdraw = this.#outbox.withdrawable(() => this.#queue(subject, rule, payload, headers, reply));
    this.#dialIfIdle();
    return withdraw;
  }

  #notify(signal: Signal): void {
    for (const listener of [...this.#listeners]) if (this.#listeners.has(listener)) shielded(() => listener(signal));
  }

  #ping(waiter: (error?: NatsError) => void): void {
    const sent = this.#counters.outMessages;
    this.#outbox.ping((error) => {
      if (!error) this.#confirmed = sent;
      shielded(() => waiter(error));
    });
  }

  #change(trigger: Trigger, error?: NatsError): void {
    if (this.#state.fire(trigger)) this.#report(error);
  }

  #report(error?: NatsError): void {
    const server = this.#session?.endpoint.url;
    this.#status = { state: this.#state.publicState, ...(server && { server }), ...(error && { error }) };
    this.#reporter.status(this.#status);
  }

  #onUp(session: Session): void {
    const restored = this.#subscriptions.restore();
    if (restored) session.write(restored);
    this.#session = session;
    this.#outbox.attach(session);
    this.#learn(session.info);
    if (this.#loss) {
      this.#counters.reconnects++;
      const message = `Reconnected. Messages on their way, in or out, may be missing. ${this.#loss.message}`;
      this.emit({ type: 'gap', reason: 'reconnect', message });
    }
    if (this.#session !== session) return;
    this.#notify('up');
    this.#change('up');
    this.#onInfo(session);
  }

  #onDown(error: NatsError): void {
    if (this.isClosed) return;
    this.#session = undefined;
    this.#loss = error;
    if (this.#state.isDraining && this.#counters.outMessages > this.#confirmed) this.#unconfirmedLoss = error;
    const waiters = this.#outbox.detach();
    this.#notify('down');
    this.#change('down', error);
    for (const waiter of waiters) waiter(error);
  }

  #learn(info: ServerInfo): void {
    const before = this.#maxPayload;
    this.#info = info;
    this.#maxPayload = info.max_payload > 0 ? info.max_payload : Infinity;
    // An account's own limit comes in a second INFO, after the handshake.
    if (this.#maxPayload < before) this.#outbox.dropOver(this.#maxPayload);
  }

  #onInfo(session: Session): void {
    this.#learn(session.info);
    const { pool } = this.#dialer;
    const { info, endpoint } = session;
    if (!this.#settings.ignoreClusterUpdates) followCluster(this, pool, session);
    if (!info.ldm) return;
    this.emit({ type: 'lame-duck', server: endpoint.url, message: `${endpoint.url} is about to shut down.` });
    if (this.accepting && this.#settings.maxReconnectAttempts && pool.hasOther(endpoint)) this.reconnect();
  }
}
