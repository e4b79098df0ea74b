// A reader that has missed something asks the node to send its births again. A node may be quiet for hours, so a
// request cannot wait for its next message: one that is not yet due, or was not answered, is sent by a timer.
//
// A reader of only some of a node's topics never stays in step, so requests that do not help back off exponentially.
import { messageOf, NatsError, show } from '../../errors/nats-error.js';
import { createWarner } from '../../errors/warner.js';
import type { Format } from '../format.js';
import { encodeRebirth } from './command.js';
import type { BirthWatcher, NodeFormat, SparkplugContext } from './context.js';
import { commandSubject } from './topic.js';

/** The least time between two requests to one node. */
const INTERVAL = 5000;
/** After this many requests in a row that did not help, each further one doubles the interval, up to the longest. */
const BACK_OFF_AFTER = 12;
const LONGEST_INTERVAL = 600_000;
const CHECK_EVERY = 250;
/** Requests to a node that sends nothing. It may be dead, and then sends its births by itself when it is back. */
const MAX_UNANSWERED = 3;

/** The requests to one node. */
interface Asked {
  at: number;
  /** How many were sent since the node was last in step for `INTERVAL`. */
  inRow: number;
  /** When a birth or death settled the need, or Infinity while there is one. */
  settledAt: number;
}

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
  readonly #asked = new Map<string, Asked>();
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
    for (const [node, subject] of format.nodesNeedingBirth?.(state) ?? []) this.birthNeeded(node, subject);
  }

  birthNeeded(node: string, subject?: string): void {
    const asked = this.#asked.get(node);
    if (asked) {
      if (performance.now() - asked.settledAt >= INTERVAL) asked.inRow = 0;
      asked.settledAt = Infinity;
    }
    this.#needed.set(node, { subject, left: MAX_UNANSWERED });
    this.#askIfDue(node);
    this.#schedule();
  }

  birthSettled(node: string): void {
    this.#needed.delete(node);
    const asked = this.#asked.get(node);
    if (asked) asked.settledAt = Math.min(asked.settledAt, performance.now());
  }

  /** Asks at once, whenever the last request was. Throws what `publish` throws. */
  ask(node: string, subject?: string): void {
    const inRow = (this.#asked.get(node)?.inRow ?? 0) + 1;
    this.#asked.set(node, { at: performance.now(), inRow, settledAt: Infinity });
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
    const { at = -Infinity, inRow = 0 } = this.#asked.get(node) ?? {};
    const interval = Math.min(INTERVAL * 2 ** Math.max(0, inRow - BACK_OFF_AFTER), LONGEST_INTERVAL);
    if (performance.now() - at < interval || this.#options.allowed?.() === false) return;
    if (inRow === BACK_OFF_AFTER) this.#warn('futile', () => describeFutile(node));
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

function describeFutile(node: string): string {
  return (
    `${BACK_OFF_AFTER} requests for a rebirth have not kept the Sparkplug node ${show(node)} in step, so they become rarer. ` +
    "Check that the reader gets all of the node's topics, and that the node takes commands."
  );
}
