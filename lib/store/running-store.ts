// The life of a store: it starts at its first use, takes commands, may drain, and ends once. `store-core.ts` does the work.
import { Subscription } from 'rxjs';
import type { Signal } from '../engine/connection.js';
import { NatsError } from '../errors/nats-error.js';
import { StoreCore } from './store-core.js';
import { asError } from './store-errors.js';
import type { StoreSettings } from './store-settings.js';
import type { Dispatched, DispatchOptions } from './store-types.js';

/** Why a store takes no more events, and when it has saved for the last time. */
interface Ending {
  readonly error: Error;
  done: Promise<void>;
}

export class RunningStore<S, T> {
  readonly core: StoreCore<S, T>;

  readonly #life = new Subscription();
  #hasStarted = false;
  #draining: Ending | undefined;
  #ended: Ending | undefined;

  constructor(private readonly settings: StoreSettings<S, T>) {
    this.core = new StoreCore(settings, {
      idle: () => this.#draining && this.close(),
      fail: (error) => this.close(error),
    });
  }

  start(): void {
    if (this.#hasStarted || this.#ended) return;
    const { connection } = this.settings.api;
    const hear = (signal: Signal) => {
      if (signal === 'drained' || signal === 'closed') void this.close(connection.failure);
    };
    if (!connection.accepting) return hear('closed');
    this.#hasStarted = true;
    this.#life.add(connection.listen(hear));
    connection.start();
    this.core.start();
  }

  dispatch(event: T, options: DispatchOptions): Dispatched {
    return this.#command((refusal) => this.core.commands.dispatch(event, options, refusal));
  }

  retry(id: string): Dispatched | undefined {
    return this.#command((refusal) => this.core.commands.retry(id, refusal));
  }

  async discard(id: string): Promise<boolean> {
    this.start();
    if (this.#ended) throw this.#ended.error;
    const isDiscarded = await this.core.commands.discard(id);
    this.core.presenter.refresh();
    return isDiscarded;
  }

  drain(timeout: number): Promise<void> {
    this.start();
    const ending = this.#draining ?? this.#ended;
    if (ending) return ending.done;
    const hasEnded = new Promise<void>((resolve) => this.#life.add(resolve));
    const error = new NatsError('CLOSED', 'The store is draining, and takes no more events.');
    this.#draining = { error, done: hasEnded.then(() => this.close()) };
    this.#life.add(this.settings.api.connection.clock.after(timeout, () => this.close()));
    this.core.presenter.outcomes.isUnattended = true;
    this.core.saver?.drain();
    this.core.stepSoon();
    return this.#draining.done;
  }

  close(failure?: unknown): Promise<void> {
    const { saver, ledger } = this.core;
    const save = () => (this.#hasStarted ? saver?.close() : undefined);
    return this.#end(failure, save, (id) => ledger.isShared(id));
  }

  async clear(): Promise<void> {
    const { saver } = this.core;
    // The user has asked for the events to go, so none is reported.
    await this.#end(
      undefined,
      async () => saver?.stop(),
      () => true,
    );
    await saver?.clear();
  }

  #command<R>(run: (refusal: Error | undefined) => R): R {
    this.start();
    const result = run((this.#ended ?? this.#draining)?.error);
    this.core.presenter.show();
    return result;
  }

  #end(failure: unknown, save: () => Promise<void> | undefined, isKept: (id: string) => boolean): Promise<void> {
    if (this.#ended) return this.#ended.done;
    const { queue, presenter } = this.core;
    const error = failure ? asError(failure) : new NatsError('CLOSED', 'The store is closed.');
    const ended = (this.#ended = { error, done: Promise.resolve() });
    this.#life.unsubscribe();
    this.core.stop(!!failure);
    presenter.showLast(!!failure);
    ended.done = presenter.outcomes.abandon(queue.all(), error, save(), isKept);
    if (failure) presenter.changes.error(error);
    else presenter.changes.complete();
    return ended.done;
  }
}
