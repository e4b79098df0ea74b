import type { NatsError } from '../errors/nats-error.js';
import { subLine, unsubLine } from '../protocol/encoder.js';
import type { MessageFrame } from '../protocol/frames.js';
import type { Receiver, Subscription, SubscriptionOptions } from './connection.js';
import type { Denial } from './server-errors.js';
import { shielded } from './shielded.js';

/** The way to the server. */
interface Wire {
  /** Sends a SUB or UNSUB, if there is a link. */
  send(line: string): void;
  roundTrip(done: () => void): void;
}

/** What all subscriptions of a client share. */
interface Table extends Wire {
  readonly bySid: Map<number, LiveSubscription>;
}

/** A subscription as the engine sees it. */
export class LiveSubscription implements Subscription {
  readonly queue: string | undefined;
  readonly max: number;
  readonly keep: boolean;
  received = 0;
  stopped = false;
  readonly #table: Table;

  constructor(
    table: Table,
    readonly sid: number,
    readonly subject: string,
    readonly receiver: Receiver,
    options: SubscriptionOptions,
  ) {
    this.#table = table;
    this.queue = options.queue;
    this.max = options.max ?? Infinity;
    this.keep = options.keep ?? false;
  }

  stop(): void {
    if (!this.stopped) this.#table.send(unsubLine(this.sid));
    this.stopped = true;
  }

  unsubscribe(): void {
    this.stop();
    this.#table.bySid.delete(this.sid);
  }

  drain(done?: () => void): void {
    this.stop();
    this.#table.roundTrip(() => {
      this.unsubscribe();
      done?.();
    });
  }

  /** Unsubscribes, and tells the receiver. */
  end(error?: unknown): void {
    if (!this.#table.bySid.has(this.sid)) return;
    this.unsubscribe();
    shielded(() => this.receiver.end(error));
  }
}

/** The subscriptions that should exist. They are kept here, so that each new link can be given them all. */
export class Subscriptions {
  readonly #bySid = new Map<number, LiveSubscription>();
  readonly #table: Table;
  #lastSid = 0;

  constructor(wire: Wire) {
    this.#table = { ...wire, bySid: this.#bySid };
  }

  list(): LiveSubscription[] {
    return [...this.#bySid.values()];
  }

  add(subject: string, receiver: Receiver, options: SubscriptionOptions): Subscription {
    const subscription = new LiveSubscription(this.#table, ++this.#lastSid, subject, receiver, options);
    this.#bySid.set(subscription.sid, subscription);
    this.#table.send(linesFor(subscription));
    return subscription;
  }

  deliver(frame: MessageFrame): void {
    const subscription = this.#bySid.get(frame.sid);
    if (!subscription) return;
    const last = ++subscription.received === subscription.max;
    if (last) subscription.stopped = true;
    try {
      subscription.receiver.message(frame);
      if (last) subscription.end();
    } catch (error) {
      subscription.end(error);
    }
  }

  /** The lines that give a new link every subscription. */
  restore(): string {
    const wanted = this.list().filter((subscription) => !subscription.stopped);
    return wanted.map(linesFor).join('');
  }

  /** Ends the subscriptions that the server denied, and returns whether there was one. */
  deny({ subject, queue }: Denial, error: NatsError): boolean {
    const denied = this.list().filter((each) => each.subject === subject && each.queue === queue);
    for (const subscription of denied) subscription.end(error);
    return denied.length > 0;
  }
}

function linesFor({ sid, subject, queue, max, received }: LiveSubscription): string {
  return subLine(sid, subject, queue) + (max < Infinity ? unsubLine(sid, max - received) : '');
}
