// A reader that has missed something asks the node to send its births again. A node may be quiet for hours, so a
// request cannot wait for its next message: one that is not yet due, or was not answered, is sent by a timer.
import { messageOf, NatsError, show } from '../../errors/nats-error.js';
import { createWarner } from '../../errors/warner.js';
import type { Format } from '../format.js';
import { encodeRebirth } from './command.js';
import type { BirthWatcher, NodeFormat, SparkplugContext } from './context.js';
import { commandSubject } from './topic.js';

/** The least time between two requests to one node. */
const INTERVAL = 5000;
const CHECK_EVERY = 250;
/** Requests to a node that sends nothing. It may be dead, and then sends its births by itself when it is back. */
const MAX_UNANSWERED = 3;

export interface Publisher {
  publish(subject: string, data: Uint8Array): void;
}

export interface RebirthOptions {
  /** While this is false, requests wait. Default: true. */
  allowed?: () => boolean;
  /** Called with `group/node` after each request. It must not throw. */
  onAsk?: (node: string) => void;
}

/** Asks the Sparkplug nodes that need it for a rebirth, each at most once in 5 s. */
export class RebirthRequests implements BirthWatcher {
  readonly #publisher: Publisher;
  readonly #options: RebirthOptions;
  /** By node. The format's limit on nodes bounds both maps. */
  readonly #needed = new Map<string, { subject: string | undefined; left: number }>();
  readonly #askedAt = new Map<string, number>();
  readonly #warn = createWarner(() => Date.now());
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(publisher: Publisher, options: RebirthOptions = {}) {
    this.#publisher = publisher;
    this.#options = options;
  }

  /** The same format, whose Sparkplug nodes are asked for rebirths. That includes those inside `bySubject`. */
  watch<State>(format: Format<State>): Format<State> {
    return {
      name: format.name,
      initial: () => format.initial?.() as State,
      read: (message, context) => {
        const watched: SparkplugContext<State> = { ...context, watcher: this };
        return format.read(message, watched);
      },
    };
  }

  /** Takes on the nodes that need a birth in a restored state, since they may send nothing more. */
  resume<State>(format: NodeFormat<State>, state: State): void {
    for (const node of format.nodesNeedingBirth?.(state) ?? []) this.birthNeeded(node);
  }

  birthNeeded(node: string, subject?: string): void {
    this.#needed.set(node, { subject, left: MAX_UNANSWERED });
    this.#askIfDue(node);
    this.#schedule();
  }

  birthSettled(node: string): void {
    this.#needed.delete(node);
  }

  /** Asks at once, whenever the last request was. Throws what `publish` throws. */
  ask(node: string, subject?: string): void {
    this.#askedAt.set(node, performance.now());
    this.#publisher.publish(subject ?? commandSubject(node), encodeRebirth());
    this.#options.onAsk?.(node);
  }

  /** Drops the requests that wait, and leaves no timer. */
  close(): void {
    this.#needed.clear();
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #schedule(): void {
    if (this.#timer !== undefined || this.#needed.size === 0) return;
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      for (const node of this.#needed.keys()) this.#askIfDue(node);
      this.#schedule();
    }, CHECK_EVERY);
  }

  #askIfDue(node: string): void {
    const isDue = performance.now() - (this.#askedAt.get(node) ?? -Infinity) >= INTERVAL;
    if (!isDue || this.#options.allowed?.() === false) return;
    const request = this.#needed.get(node)!;
    if (--request.left === 0) this.#needed.delete(node);
    try {
      this.ask(node, request.subject);
    } catch (error) {
      if (error instanceof NatsError && error.code === 'CLOSED') return this.close();
      this.#warn(
        'rebirth',
        () => `The Sparkplug node ${show(node)} cannot be asked for a rebirth: ${messageOf(error)}`,
      );
    }
  }
}
