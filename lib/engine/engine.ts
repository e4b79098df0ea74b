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
import { Links } from './links.js';
import { createParts, statsOf, type Parts } from './parts.js';
import type { Publisher } from './publisher.js';
import type { Settings } from './settings.js';
import { Shutdown } from './shutdown.js';
import { StateMachine, type Reporter } from './state-machine.js';

/**
 * The `Connection`, which documents these calls. The engine checks that its state allows a call, dials at the first
 * one, and hands it to one of the `Parts`. `Links` joins those to each session, and `Shutdown` ends them.
 */
export class Engine extends StateMachine implements Connection {
  /** Resolves when the socket is gone, with the cause if the client closed by itself. */
  readonly closed: Promise<NatsError | undefined>;

  readonly #settings: Settings;
  readonly #parts: Parts;
  /** One of the parts, kept at hand for the path of every publish. */
  readonly #publisher: Publisher;
  readonly #links: Links;
  readonly #shutdown: Shutdown;

  constructor(
    settings: Settings,
    readonly clock: Clock,
    reporter: Reporter,
  ) {
    super(reporter);
    this.#settings = settings;
    this.#parts = createParts(settings, this, (request, reply) => this.#sendRequest(request, reply));
    this.#publisher = this.#parts.publisher;
    this.#links = new Links(settings, this, this.#parts);
    this.#shutdown = new Shutdown(this, this.#parts, this.#links);
    this.closed = this.#shutdown.closed;
  }

  get online(): boolean {
    return !!this.#links.session;
  }

  get hasHandlers(): boolean {
    return this.#parts.work.count > this.#parts.replies.size;
  }

  get failure(): NatsError | undefined {
    return this.#shutdown.failure;
  }

  get info(): ServerInfo | undefined {
    return this.#links.info;
  }

  get publishedBytes(): number {
    return this.#parts.counters.outBytes;
  }

  get receivedBytes(): number {
    return this.#links.session?.receivedBytes ?? 0;
  }

  get servers(): string[] {
    return this.#links.dialer.pool.all.map(({ url }) => url);
  }

  stats() {
    return statsOf(this.#parts);
  }

  hold(): Cancel {
    return this.#parts.work.hold();
  }

  inbox(): string {
    return `${this.#settings.inboxPrefix}.${nuid.next()}`;
  }

  start(): void {
    if (this.isClosed) throw this.failure ?? closedError();
    this.#links.dialer.start();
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
    return this.#parts.replies.request(request, receiver);
  }

  openRequest(request: Request & { inbox: string }, receiver: ReplyReceiver): SubscriptionHandle {
    return this.#parts.replies.openRequest(request, receiver);
  }

  subscribe(subject: string, receiver: Receiver, options: SubscriptionOptions = {}): Subscription {
    checkSubscription(subject, options.queue);
    const fault = this.#publisher.limits.lineFault(subject, options.queue);
    if (fault) throw fault;
    if (!this.#links.session) this.start();
    if (options.keep ? this.isClosed : !this.accepting) throw closedError();
    return this.#parts.subscriptions.add(subject, receiver, options);
  }

  roundTrip(done: () => void): void {
    if (!this.#links.session) return done();
    this.#links.ping(() => done());
  }

  flush(timeout = Infinity): Promise<void> {
    return new Promise((resolve, reject) => {
      this.start();
      const cancel = this.clock.after(timeout, () => {
        withdraw();
        const peer = this.online ? 'the server' : 'a connection';
        const outcome = 'What was published may still arrive';
        reject(new NatsError('TIMEOUT', `The flush still waited for ${peer} after ${timeout} ms. ${outcome}.`));
      });
      const withdraw = this.#links.ping((error) => {
        cancel();
        if (error) reject(error);
        else resolve();
      });
    });
  }

  reconnect(): void {
    this.start();
    this.#links.reconnect();
  }

  setServers(servers: string | readonly string[]): void {
    this.#links.dialer.setServers(servers);
  }

  drain(timeout: number): Promise<void> {
    return this.#shutdown.drain(timeout);
  }

  /** With an error, streams end with it, unless the close was `asked` for. */
  close(error?: NatsError, asked = !error): Promise<unknown> {
    this.#shutdown.close(error, asked);
    return this.closed;
  }

  protected get server(): string | undefined {
    return this.#links.session?.endpoint.url;
  }

  #queue(subject: string, rule: SubjectRule, data: Payload, headerBlock: string, reply: string | undefined): void {
    if (!this.mayPublish) throw closedError();
    if (!this.#links.session && this.#settings.offline === 'reject') {
      this.start();
      throw new NatsError('CONNECTION', 'The client is not connected, and outbox.offline is "reject".');
    }
    this.#publisher.publish(subject, rule, data, headerBlock, reply);
  }

  /** The first publish dials. This comes after it is queued, since a listener of `status$` may publish too. */
  #dialIfIdle(): void {
    if (!this.#links.session && !this.isClosed) this.start();
  }

  #sendRequest({ subject, rule, payload, headers }: Request, reply: string): Cancel | undefined {
    const withdraw = this.#parts.outbox.withdrawable(() => this.#queue(subject, rule, payload, headers, reply));
    this.#dialIfIdle();
    return withdraw;
  }
}
