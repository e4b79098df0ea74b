import type { Connection, Subscription, SubscriptionOptions } from '../engine/connection.js';
import { show } from '../errors/nats-error.js';
import type { MessageFrame } from '../protocol/frames.js';
import { PatternTree } from '../protocol/pattern-tree.js';
import { CopyFilter, isFromConsumer } from './copy-filter.js';

export interface SelectionEvents {
  message(frame: MessageFrame): void;
  /** An entry was refused, here or by the server, or `message` threw. */
  failed(subject: string, error: unknown): void;
}

/**
 * A changing set of subscriptions that acts as one. The server sends a copy of a message for each pattern that
 * matches, and only that of the oldest is passed on: it was the first on the wire, so it misses none of them.
 * A consumer's delivery does not show the subject that matched, so there the first copy to arrive is passed on.
 */
export class Selection {
  readonly #connection: Connection;
  readonly #options: SubscriptionOptions;
  readonly #events: SelectionEvents;
  /** Refused entries stay, without a subscription, so that each is reported once. */
  readonly #entries = new Map<string, Subscription | undefined>();
  readonly #tree = new PatternTree<Subscription>();
  readonly #copies = new CopyFilter();

  constructor(connection: Connection, options: SubscriptionOptions, events: SelectionEvents) {
    this.#connection = connection;
    this.#options = options;
    this.#events = events;
  }

  set(subjects: readonly string[]): void {
    const wanted = new Set(subjects);
    const removed: Subscription[] = [];
    for (const [subject, subscription] of this.#entries) {
      if (wanted.has(subject)) continue;
      this.#entries.delete(subject);
      if (!subscription) continue;
      subscription.unsubscribe();
      removed.push(subscription);
    }
    // A younger entry's copy of a message that a removed one has passed on may still be on its way.
    // So the removed ones keep their claim for a round trip, which ends before any new SUB is read.
    const release = () => removed.forEach((old) => this.#tree.delete(old.subject.split('.'), old));
    if (removed.some((old) => this.#hasSuccessor(old))) this.#connection.roundTrip(release);
    else release();

    const refused: [string, unknown][] = [];
    for (const subject of wanted) {
      try {
        if (!this.#entries.has(subject)) this.#add(subject);
      } catch (error) {
        refused.push([subject, error]);
      }
    }
    // Reports come last, since a listener may change the selection again.
    for (const { subject } of removed.filter((old) => this.#hasSuccessor(old))) {
      const message = `Messages that passed from ${show(subject)} to another entry of a selection may be missing.`;
      this.#connection.emit({ type: 'gap', reason: 'selection', subject, message });
    }
    for (const [subject, error] of refused) this.#events.failed(subject, error);
  }

  /** Sends every UNSUB, and still delivers what is on its way. */
  stop(): void {
    for (const entry of this.#entries.values()) entry?.stop();
  }

  clear(): void {
    for (const entry of this.#entries.values()) entry?.unsubscribe();
    this.#entries.clear();
  }

  /** Whether a younger entry, which still runs, matches some of the same subjects. */
  #hasSuccessor({ subject, sid }: Subscription): boolean {
    return this.#tree.overlaps(subject.split('.'), (other) => other.sid > sid && !other.stopped);
  }

  #add(subject: string): void {
    const tree = this.#tree;
    const events = this.#events;
    const isOlder = (other: Subscription) => other.sid < subscription.sid;
    const isCopy = (frame: MessageFrame) => {
      if (isFromConsumer(frame)) return this.#copies.isCopy(frame);
      return overlapsOlder && tree.overlaps(frame.subject.split('.'), isOlder, false);
    };
    const receiver = {
      message: (frame: MessageFrame) => {
        // In a queue group the server already picks one subscription.
        if (this.#options.queue || !isCopy(frame)) events.message(frame);
      },
      end: (error: unknown) => {
        if (!error) return;
        tree.delete(tokens, subscription);
        this.#entries.set(subject, undefined);
        events.failed(subject, error);
      },
    };
    this.#entries.set(subject, undefined);
    const subscription = this.#connection.subscribe(subject, receiver, this.#options);
    const tokens = subject.split('.');
    this.#entries.set(subject, subscription);
    const overlapsOlder = tree.overlaps(tokens, isOlder);
    tree.add(tokens, subscription);
  }
}
