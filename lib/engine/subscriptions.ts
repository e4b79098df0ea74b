import type { NatsError } from '../errors/nats-error.js';
import { subLine, unsubLine } from '../protocol/encoder.js';
import type { MessageFrame } from '../protocol/frames.js';
import type { Denial } from './server-errors.js';
import { shielded } from './shielded.js';

/** Where a subscription's messages go. */
export interface Receiver {
  message(frame: MessageFrame): void;
  /** Called once, unless the subscription is removed first: with nothing when it has drained or reached `max`. */
  end(error?: unknown): void;
}

export interface SubscriptionOptions {
  queue?: string | undefined;
  max?: number | undefined;
  /** Outlasts a drain, as reply inboxes must. */
  keep?: boolean;
}

export interface Subscription {
  /** Rises with each subscription, and is also their order on the wire. */
  readonly sid: number;
  readonly subject: string;
  readonly queue: string | undefined;
  readonly max: number;
  readonly keep: boolean;
  readonly receiver: Receiver;
  received: number;
  /** Whether the server has been told to stop. */
  stopped: boolean;
}

/** The subscriptions that should exist. `send` reaches the server while there is one, and `restore` a new one. */
export class Subscriptions {
  readonly #all = new Map<number, Subscription>();
  readonly #send: (line: string) => void;
  #lastSid = 0;

  constructor(send: (line: string) => void) {
    this.#send = send;
  }

  list(): Subscription[] {
    return [...this.#all.values()];
  }

  add(subject: string, receiver: Receiver, options: SubscriptionOptions = {}): Subscription {
    const { queue, max = Infinity, keep = false } = options;
    const subscription = { sid: ++this.#lastSid, subject, queue, max, keep, receiver, received: 0, stopped: false };
    this.#all.set(subscription.sid, subscription);
    this.#send(linesFor(subscription));
    return subscription;
  }

  /** Sends UNSUB, and still delivers what is on its way. */
  stop(subscription: Subscription): void {
    if (!subscription.stopped) this.#send(unsubLine(subscription.sid));
    subscription.stopped = true;
  }

  remove(subscription: Subscription): boolean {
    this.stop(subscription);
    return this.#all.delete(subscription.sid);
  }

  end(subscription: Subscription, error?: unknown): void {
    if (this.remove(subscription)) shielded(() => subscription.receiver.end(error));
  }

  deliver(frame: MessageFrame): void {
    const subscription = this.#all.get(frame.sid);
    if (!subscription) return;
    const last = ++subscription.received === subscription.max;
    if (last) subscription.stopped = true;
    try {
      subscription.receiver.message(frame);
      if (last) this.end(subscription);
    } catch (error) {
      this.end(subscription, error);
    }
  }

  /** The lines that give a new link every subscription. */
  restore(): string {
    return this.list().reduce(
      (lines, subscription) => lines + (subscription.stopped ? '' : linesFor(subscription)),
      '',
    );
  }

  /** Ends the subscriptions that the server denied, and returns whether there was one. */
  deny({ subject, queue }: Denial, error: NatsError): boolean {
    const denied = this.list().filter((each) => each.subject === subject && each.queue === queue);
    for (const subscription of denied) this.end(subscription, error);
    return denied.length > 0;
  }
}

function linesFor({ sid, subject, queue, max, received }: Subscription): string {
  return subLine(sid, subject, queue) + (max < Infinity ? unsubLine(sid, max - received) : '');
}
