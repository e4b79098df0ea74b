import { NatsError, show } from '../errors/nats-error.js';
import { subLine, unsubLine } from '../protocol/encoder.js';
import type { MessageFrame } from '../protocol/frames.js';
import type { Connection, Receiver, Subscription, SubscriptionOptions } from './connection.js';
import type { Outbox } from './outbox.js';
import { RefusedSubscriptions, type Step } from './refused-subscriptions.js';
import type { Denial } from './server-errors.js';
import { shielded } from './shielded.js';

/** A server reads a number of up to nine digits, and takes a longer one for "unsubscribe now". */
const GREATEST_SERVER_MAX = 999_999_999;
/** After so many SUBs and UNSUBs without a PING, one is sent, so that they need not be kept. */
const MAX_UNCONFIRMED = 1024;

/** A subscription as the engine sees it. */
export class LiveSubscription implements Subscription {
  readonly queue: string | undefined;
  readonly max: number;
  readonly keep: boolean;
  received = 0;
  stopped = false;
  readonly #table: Subscriptions;

  constructor(
    table: Subscriptions,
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
    if (!this.stopped) this.#table.send(unsubLine(this.sid), { sid: this.sid });
    this.stopped = true;
  }

  unsubscribe(): void {
    this.stop();
    this.#table.bySid.delete(this.sid);
  }

  drain(done?: () => void): void {
    this.stop();
    this.#table.connection.roundTrip(() => {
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
  readonly bySid = new Map<number, LiveSubscription>();
  readonly #outbox: Outbox;
  #refused = new RefusedSubscriptions();
  #lastSid = 0;

  constructor(
    readonly connection: Connection,
    outbox: Outbox,
  ) {
    this.#outbox = outbox;
  }

  /** Sends a SUB or UNSUB, if there is a link. */
  send(line: string, step: Step): void {
    if (!this.connection.online) return;
    this.#outbox.control(line);
    if (this.#refused.note(step) >= MAX_UNCONFIRMED) this.connection.roundTrip(() => {});
  }

  list(): LiveSubscription[] {
    return [...this.bySid.values()];
  }

  add(subject: string, receiver: Receiver, options: SubscriptionOptions): Subscription {
    const subscription = new LiveSubscription(this, ++this.#lastSid, subject, receiver, options);
    this.bySid.set(subscription.sid, subscription);
    this.send(linesFor(subscription), { sid: subscription.sid, subject });
    return subscription;
  }

  deliver(frame: MessageFrame): void {
    const subscription = this.bySid.get(frame.sid);
    if (!subscription) return;
    const last = ++subscription.received === subscription.max;
    // UNSUB is sent in any case: the server does not count what comes through an import.
    if (last) subscription.stop();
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
    this.#refused = new RefusedSubscriptions();
    for (const { sid, subject } of wanted) this.#refused.note({ sid, subject });
    return wanted.map(linesFor).join('');
  }

  /** Notes that the server had no room for a SUB. The next PONG shows for which. */
  refuseOne(): void {
    if (this.#refused.noteRefusal() === 1) this.connection.roundTrip(() => {});
  }

  /** Call it at a PING, and its result at the PONG, which ends the subscriptions that the server had no room for. */
  checkpoint(): () => void {
    const refusedSids = this.#refused.checkpoint();
    return () => {
      for (const sid of refusedSids()) {
        const subscription = this.bySid.get(sid);
        const fault = "is over the server's max_subscriptions";
        subscription?.end(new NatsError('SERVER', `The subject ${show(subscription.subject)} ${fault}.`));
      }
    };
  }

  /** Ends the subscriptions that the server denied, and returns whether there was one. */
  deny({ subject, queue, sid, anyQueue }: Denial, error: NatsError): boolean {
    if (!sid) this.#refused.noteDenial(subject);
    const denied = this.list().filter((each) =>
      sid ? each.sid === sid : each.subject === subject && (anyQueue || each.queue === queue),
    );
    for (const subscription of denied) subscription.end(error);
    return denied.length > 0;
  }
}

/** The server is told `max`, so that it gives a queue member that has had enough no more of its group's messages. */
function linesFor({ sid, subject, queue, max, received }: LiveSubscription): string {
  return subLine(sid, subject, queue) + (max <= GREATEST_SERVER_MAX ? unsubLine(sid, max - received) : '');
}
