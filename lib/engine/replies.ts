import { NatsError, show } from '../errors/nats-error.js';
import type { MessageFrame } from '../protocol/frames.js';
import type { SubjectRule } from '../protocol/subjects.js';
import type { Cancel } from './clock.js';
import type { Connection } from './connection.js';
import { Deadlines, type Timed } from './deadlines.js';
import type { Batch } from './outbox.js';
import { shielded } from './shielded.js';
import type { Subscription } from './subscriptions.js';

export const REQUEST_TIMEOUT = 5000;

export interface Request {
  subject: string;
  rule: SubjectRule;
  payload: Uint8Array | string;
  /** An encoded header block, or the empty string. */
  headers: string;
  timeout: number;
  /** A reply subject with a subscription of its own, in place of the shared one. */
  inbox?: string | undefined;
  /** Stays open after the first reply, until it is cancelled or times out. */
  many?: boolean;
}

export interface ReplyReceiver {
  reply(frame: MessageFrame): void;
  fail(error: unknown): void;
}

interface Pending extends Timed {
  readonly id: number;
  readonly subject: string;
  readonly many: boolean;
  readonly receiver: ReplyReceiver;
  subscription: Subscription | undefined;
  batch: Batch | undefined;
}

/** Requests that wait for a reply, on one shared subscription. Each settles once. */
export class Replies {
  readonly #connection: Connection;
  readonly #pending = new Map<number, Pending>();
  readonly #deadlines: Deadlines<Pending>;
  /** The shared subscription's subject, up to the request's number. */
  #prefix = '';
  #lastId = 0;

  constructor(connection: Connection) {
    this.#connection = connection;
    this.#deadlines = new Deadlines(connection.clock, (pending) => {
      const mend = connection.online ? 'Check the responder, or raise timeout' : 'The client is not connected';
      const message = `No reply on ${show(pending.subject)} within ${pending.timeout} ms. ${mend}.`;
      this.#fail(pending, new NatsError('TIMEOUT', message));
    });
  }

  get size(): number {
    return this.#pending.size;
  }

  /** Sends a request, or throws as a publish does. Cancelling it while it is in the outbox takes it out. */
  send({ subject, rule, payload, headers, timeout, inbox, many = false }: Request, receiver: ReplyReceiver): Cancel {
    const connection = this.#connection;
    // This throws. While streams end, a publish still has a chance, but no reply can come.
    if (connection.isClosed) connection.start();
    const id = ++this.#lastId;
    const pending: Pending = {
      id,
      subject,
      many,
      receiver,
      timeout,
      deadline: 0,
      subscription: undefined,
      batch: undefined,
    };
    if (inbox) {
      pending.subscription = connection.subscribe(
        inbox,
        { message: (frame) => this.#answer(pending, frame), end: (error) => this.#fail(pending, error) },
        { keep: true },
      );
    }
    try {
      pending.batch = connection.publish(subject, payload, headers, inbox ?? this.#shared() + id, rule, true);
    } catch (error) {
      if (pending.subscription) connection.subscriptions.remove(pending.subscription);
      throw error;
    }
    this.#pending.set(id, pending);
    this.#deadlines.add(pending);
    connection.work.begin();
    return () => void this.#settle(pending);
  }

  /** Fails the requests that `test` picks, and returns whether there was one. */
  failAll(error: unknown, test: (pending: Pending) => boolean = () => true): boolean {
    const failing = [...this.#pending.values()].filter(test);
    for (const pending of failing) this.#fail(pending, error);
    return failing.length > 0;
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
    if (frame.start === frame.end && frame.headers?.status === 503) {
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
    const connection = this.#connection;
    this.#deadlines.delete(pending);
    if (pending.batch) connection.outbox.withdraw(pending.batch);
    if (pending.subscription) connection.subscriptions.remove(pending.subscription);
    connection.work.end();
    return true;
  }
}
