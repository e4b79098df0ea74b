import type { NatsError } from '../errors/nats-error.js';
import { closedError } from './connection.js';
import { drain, type Draining } from './drain.js';
import type { Links } from './links.js';
import type { Parts } from './parts.js';
import type { StateMachine } from './state-machine.js';

/** The two ways in which a connection ends: a drain, which finishes its work first, and a close, which does not. */
export class Shutdown {
  /** Resolves when the socket is gone, with the cause if the client closed by itself. */
  readonly closed: Promise<NatsError | undefined>;
  /** Why the client closed, if it gave up by itself. */
  failure: NatsError | undefined;

  readonly #engine: Draining & StateMachine;
  readonly #parts: Parts;
  readonly #links: Links;
  #draining: Promise<void> | undefined;
  #onClosed!: (error: NatsError | undefined) => void;

  constructor(engine: Draining & StateMachine, parts: Parts, links: Links) {
    this.#engine = engine;
    this.#parts = parts;
    this.#links = links;
    this.closed = new Promise((resolve) => (this.#onClosed = resolve));
  }

  drain(timeout: number): Promise<void> {
    const engine = this.#engine;
    if (engine.isClosed || this.#draining) return this.#draining ?? this.closed.then(() => undefined);
    engine.change('drain');
    engine.notify('draining');
    const steps = {
      ...this.#parts,
      drained: () => engine.notify('drained'),
      seal: () => engine.fire('seal'),
      unconfirmedLoss: () => this.#links.unconfirmedLoss,
    };
    return (this.#draining ??= drain(engine, steps, timeout));
  }

  close(error: NatsError | undefined, asked: boolean): void {
    const engine = this.#engine;
    const { replies, subscriptions, outbox } = this.#parts;
    if (engine.isClosed) return;
    engine.fire('close');
    this.failure = asked ? undefined : error;
    const reason = this.failure ?? closedError();
    replies.failAll(reason);
    // Streams end first, so that what they publish as they complete still has a chance to leave.
    for (const subscription of subscriptions.list()) subscription.end(this.failure);
    engine.notify('closed');
    engine.notify('ended');
    engine.fire('seal');
    outbox.send();
    this.#links.session = undefined;
    for (const waiter of outbox.detach()) waiter(reason);
    outbox.discard();
    void this.#links.dialer.stop(reason, !error).then(() => this.#onClosed(error));
    engine.report(error);
  }
}
