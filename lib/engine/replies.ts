import { NatsError, show } from '../errors/nats-error.js';
import type { MessageFrame } from '../protocol/frames.js';
import type { Cancel } from './clock.js';
import {
  closedError,
  type Connection,
  type ReplyReceiver,
  type Request,
  type Subscription,
  type SubscriptionHandle,
} from './connection.js';
import { Deadlines, type Timed } from './deadlines.js';
import { shielded } from './shielded.js';

const NO_RESPONDERS_STATUS = 503;

/** Publishes a request. If it has to wait in the outbox, the result takes it out again. */
type Send = (request: Request, reply: string) => Cancel | undefined;

interface Pending extends Timed {
  readonly id: number;
  readonly subject: string;
  reply: string;
  readonly many: boolean;
  readonly receiver: ReplyReceiver;
  subscription: Subscription | undefined;
  withdraw: Cancel | undefined;
  /** Lets a drain continue. */
  release: Cancel | undefined;
}

/** Requests that wait for a reply, on one shared subscription. Each settles once. */
export class Replies {
  readonly #connection: Connection;
  readonly #send: Send;
  readonly #pending = new Map<number, Pending>();
  readonly #deadlines: Deadlines<Pending>;
  /** The shared subscription's subject, up to the request's number. */
  #prefix = '';
  #lastId = 0;

  constructor(connection: Connection, send: Send) {
    this.#send = send;
    this.#connection = connection;
    this.#deadlines = new Deadlines(connection.clock, (pending) => {
      const fix = connection.online ? 'Check the responder, or raise timeout' : 'The client is not connected';
      const message = `No reply on ${show(pending.subject)} within ${pending.timeout} ms. ${fix}.`;
      this.#fail(pending, new NatsError('TIMEOUT', message));
    });
  }

  get size(): number {
    return this.#pending.size;
  }

  request(request: Request, receiver: ReplyReceiver): Cancel {
    const pending = this.#start(request, receiver);
    return () => {
      this.#settle(pending);
    };
  }

  openRequest(request: Request & { inbox: string }, receiver: ReplyReceiver): SubscriptionHandle {
    const pending = this.#start({ ...request, many: true }, receiver);
    return {
      unsubscribe: () => this.#settle(pending),
      drain: (done) =>
        pending.subscription?.drain(() => {
          this.#settle(pending);
          done?.();
        }),
    };
  }

  /** Fails the requests that `test` picks, and returns whether there was one. */
  failAll(error: unknown, test: (pending: Pending) => boolean = () => true): boolean {
    const failing = [...this.#pending.values()].filter(test);
    for (const pending of failing) this.#fail(pending, error);
    return failing.length > 0;
  }

  #start(request: Request, receiver: ReplyReceiver): Pending {
    const { subject, timeout, inbox, many = false } = request;
    const connection = this.#connection;
    // While the client closes, a publish still has a chance to leave, but no reply can come.
    if (connection.isClosed) throw connection.failure ?? closedError();
    const id = ++this.#lastId;
    const pending: Pending = {
      id,
      subject,
      reply: '',
      many,
      receiver,
      timeout,
      deadline: 0,
      subscription: undefined,
      withdraw: undefined,
      release: undefined,
    };
    if (inbox) {
      pending.subscription = connection.subscribe(
        inbox,
        { message: (frame) => this.#answer(pending, frame), end: (error) => this.#fail(pending, error) },
        { keep: true },
      );
    }
    try {
      pending.reply = inbox ?? this.#shared() + id;
      pending.withdraw = this.#send(request, pending.reply);
    } catch (error) {
      pending.subscription?.unsubscribe();
      throw error;
    }
    this.#pending.set(id, pending);
    this.#deadlines.add(pending);
    pending.release = connection.hold();
    return pending;
  }

  #shared(): string {
    if (this.#prefix) return this.#prefix;
    const prefix = `${this.#connection.inbox()}.`;
    const message = (frame: MessageFrame) => {
      const pending = this.#pending.get(Number(frame.subject.slice(prefix.length)));
      if (pending) this.#answer(pending, frame);
    };
    const end = (error: unknown) => {
      this.#prefix = '';
      this.failAll(error, (pending) => !pending.subscription);
    };
    this.#connection.subscribe(`${prefix}*`, { message, end }, { keep: true });
    return (this.#prefix = prefix);
  }

  #answer(pending: Pending, frame: MessageFrame): void {
    if (frame.start === frame.end && frame.headers?.status === NO_RESPONDERS_STATUS) {
      const message = `Nobody is subscribed to ${show(pending.subject)}. Start the responder, or check the subject.`;
      return this.#fail(pending, new NatsError('NO_RESPONDERS', message));
    }
    if (!pending.many) this.#settle(pending);
    try {
      pending.receiver.reply(frame);
    } catch (error) {
      this.#settle(pending);
      shielded(() => pending.receiver.fail(error));
    }
  }

  #fail(pending: Pending, error: unknown): void {
    if (this.#settle(pending)) shielded(() => pending.receiver.fail(error));
  }

  #settle(pending: Pending): boolean {
    if (!this.#pending.delete(pending.id)) return false;
    this.#deadlines.delete(pending);
    pending.withdraw?.();
    pending.subscription?.unsubscribe();
    pending.release?.();
    return true;
  }
}
