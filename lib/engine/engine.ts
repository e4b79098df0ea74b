import { nuid } from 'nuid';
import { NatsError } from '../errors/nats-error.js';
import type { ServerInfo } from '../protocol/frames.js';
import { checkSubscription, type SubjectRule } from '../protocol/subjects.js';
import type { Cancel, Clock } from './clock.js';
import {
  closedError,
  type Connection,
  type Payload,
  type Receiver,
  type ReplyReceiver,
  type Request,
  type Subscription,
  type SubscriptionHandle,
  type SubscriptionOptions,
} from './connection.js';
import { Dialer } from './dialer.js';
import { drain } from './drain.js';
import type { Outbox } from './outbox.js';
import type { PongWaiter } from './pings.js';
import { Publisher } from './publisher.js';
import { Replies } from './replies.js';
import { followCluster, serverNotices, type ServerNotices } from './server-notices.js';
import type { Session } from './session.js';
import type { Settings } from './settings.js';
import { shielded } from './shielded.js';
import { StateMachine, type Reporter } from './state-machine.js';
import { Subscriptions } from './subscriptions.js';
import { Work } from './work.js';

/** How long the link that `reconnect()` leaves gets to confirm what it was handed. */
const LEAVING_TIME = 1000;

/** Joins the dialer's sessions to the outbox, the subscriptions and the replies. `Connection` documents its calls. */
export class Engine extends StateMachine implements Connection {
  /** Resolves when the socket is gone, with the cause if the client closed by itself. */
  readonly closed: Promise<NatsError | undefined>;

  readonly #settings: Settings;
  readonly #counters = { inMessages: 0, inBytes: 0, outMessages: 0, outBytes: 0, reconnects: 0, droppedPublishes: 0 };
  readonly #publisher: Publisher;
  readonly #outbox: Outbox;
  readonly #subscriptions: Subscriptions;
  readonly #replies: Replies;
  readonly #notices: ServerNotices;
  readonly #work = new Work();
  readonly #dialer: Dialer;
  #info: ServerInfo | undefined;
  #failure: NatsError | undefined;
  #session: Session | undefined;
  /** What ended the last link. */
  #loss: NatsError | undefined;
  /** What ended a link during a drain, while it held publishes that the server had not confirmed. */
  #unconfirmedLoss: NatsError | undefined;
  #draining: Promise<void> | undefined;
  #onClosed!: (error: NatsError | undefined) => void;

  constructor(
    settings: Settings,
    readonly clock: Clock,
    reporter: Reporter,
  ) {
    super(reporter);
    this.#settings = settings;
    this.closed = new Promise((resolve) => (this.#onClosed = resolve));
    this.#publisher = new Publisher(settings, this, this.#counters);
    this.#outbox = this.#publisher.outbox;
    this.#subscriptions = new Subscriptions(this, this.#outbox);
    this.#replies = new Replies(this, (request, reply) => this.#sendRequest(request, reply));
    this.#notices = serverNotices(this.#publisher, this.#subscriptions, this.#replies);
    this.#dialer = new Dialer(settings, clock, {
      up: (session) => this.#onUp(session),
      down: (session, error) => this.#onDown(session, error),
      info: (session) => this.#onInfo(session),
      message: (frame) => {
        this.#counters.inMessages++;
        this.#counters.inBytes += frame.end - frame.start;
        this.#subscriptions.deliver(frame);
      },
      serverError: (text, error) => {
        const owned = this.#notices.onError(text, error, this.info?.domain);
        if (!owned) this.emit({ type: 'server-error', error, message: error.message });
      },
      writable: () => this.#outbox.send(),
      handOver: () => this.#handOver(),
      dialFailed: (server, error) => this.emit({ type: 'dial-failed', server, error, message: error.message }),
      passFailed: (error) => this.reportFailedPass(error),
      gaveUp: (error) => this.close(error),
    });
  }

  get online(): boolean {
    return !!this.#session;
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
    return this.#session?.receivedBytes ?? 0;
  }

  get servers(): string[] {
    return this.#dialer.pool.all.map(({ url }) => url);
  }

  stats() {
    return {
      ...this.#counters,
      outboxBytes: this.#outbox.bytes,
      pendingRequests: this.#replies.size,
      subscriptions: this.#subscriptions.list().map(({ subject, queue, received }) => ({ subject, queue, received })),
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
    this.change('use');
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
    const fault = this.#publisher.limits.lineFault(subject, options.queue);
    if (fault) throw fault;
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
    this.#publisher.limits.forgetLineRefused();
    this.#dialer.hurry(this.online);
    this.#leave(LEAVING_TIME);
  }

  setServers(servers: string | readonly string[]): void {
    this.#dialer.setServers(servers);
  }

  drain(timeout: number): Promise<void> {
    if (this.isClosed || this.#draining) return this.#draining ?? this.closed.then(() => undefined);
    this.change('drain');
    this.notify('draining');
    return (this.#draining ??= drain(
      this,
      {
        subscriptions: this.#subscriptions,
        work: this.#work,
        outbox: this.#outbox,
        drained: () => this.notify('drained'),
        seal: () => this.fire('seal'),
        unconfirmedLoss: () => this.#unconfirmedLoss,
      },
      timeout,
    ));
  }

  /** With an error, streams end with it, unless the close was `asked` for. */
  close(error?: NatsError, asked = !error): Promise<unknown> {
    if (this.isClosed) return this.closed;
    this.fire('close');
    this.#failure = asked ? undefined : error;
    const reason = this.failure ?? closedError();
    this.#replies.failAll(reason);
    // Streams end first, so that what they publish as they complete still has a chance to leave.
    for (const subscription of this.#subscriptions.list()) subscription.end(this.failure);
    this.notify('closed');
    this.notify('ended');
    this.fire('seal');
    this.#outbox.send();
    this.#session = undefined;
    for (const waiter of this.#outbox.detach()) waiter(reason);
    this.#outbox.discard();
    void this.#dialer.stop(reason, !error).then(() => this.#onClosed(error));
    this.report(error);
    return this.closed;
  }

  protected get server(): string | undefined {
    return this.#session?.endpoint.url;
  }

  #queue(subject: string, rule: SubjectRule, data: Payload, headerBlock: string, reply: string | undefined): void {
    if (!this.mayPublish) throw closedError();
    if (!this.#session && this.#settings.offline === 'reject') {
      this.start();
      throw new NatsError('CONNECTION', 'The client is not connected, and outbox.offline is "reject".');
    }
    this.#publisher.publish(subject, rule, data, headerBlock, reply);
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

  #ping(waiter: PongWaiter): void {
    this.#outbox.ping(this.#atCheckpoint(waiter));
  }

  /** Before `waiter` hears of its PONG, the subscriptions that the server has refused so far are ended. */
  #atCheckpoint(waiter?: PongWaiter): PongWaiter {
    const endRefused = this.#subscriptions.checkpoint();
    return (error) => {
      if (!error) endRefused();
      shielded(() => waiter?.(error));
    };
  }

  /** Writes no more to the link, and closes it when the server has confirmed what it was handed, or at `timeout`. */
  #leave(timeout: number): void {
    const session = this.#session;
    if (!session) return;
    const error = new NatsError('CONNECTION', `The client left ${session.endpoint.url} to reconnect.`);
    const cancel = this.clock.after(timeout, () => session.close(error));
    this.#outbox.send();
    this.#outbox.pause();
    session.ping(() => {
      cancel();
      session.close(error);
    });
  }

  /** A slow link gets all the time that it needs, and the probe finds a dead one. A drain stays where its replies go. */
  #handOver(): void {
    if (!this.accepting) return;
    this.#leave(Infinity);
    this.#session?.probe();
  }

  #onUp(session: Session): void {
    const restored = this.#subscriptions.restore();
    if (restored) {
      session.write(restored);
      session.ping(this.#atCheckpoint());
    }
    this.#session = session;
    this.#outbox.attach(session);
    this.#learn(session.info);
    if (this.#loss) {
      this.#counters.reconnects++;
      const message = `Reconnected. Messages on their way, in or out, may be missing. ${this.#loss.message}`;
      this.emit({ type: 'gap', reason: 'reconnect', message });
    }
    if (this.#session !== session) return;
    this.notify('up');
    this.change('up');
    this.#onInfo(session);
  }

  #onDown(session: Session, error: NatsError): void {
    if (this.isClosed) return;
    this.#session = undefined;
    this.#loss = error;
    if (this.isDraining && session.pings.hasUnconfirmedPublish) this.#unconfirmedLoss = error;
    const waiters = this.#outbox.detach();
    this.notify('down');
    this.change('down', error);
    for (const waiter of waiters) waiter(error);
  }

  #learn(info: ServerInfo): void {
    this.#info = info;
    this.#notices.onLimits(info);
  }

  #onInfo(session: Session): void {
    const { info, endpoint } = session;
    this.#learn(info);
    if (!this.#settings.ignoreClusterUpdates) followCluster(this, this.#dialer.pool, session);
    if (!info.ldm) return;
    this.emit({ type: 'lame-duck', server: endpoint.url, message: `${endpoint.url} is about to shut down.` });
    if (this.accepting && this.#settings.maxReconnectAttempts) this.#dialer.retire(session);
  }
}
