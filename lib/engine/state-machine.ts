import type { NatsError } from '../errors/nats-error.js';
import type { Cancel } from './clock.js';
import type { Signal } from './connection.js';
import type { NatsEvent, NatsStatus } from './events.js';
import { shielded } from './shielded.js';
import { TRANSITIONS, type State, type Trigger } from './states.js';

/** Where `status$` and `events$` are fed. */
export interface Reporter {
  status(status: NatsStatus): void;
  event(event: NatsEvent): void;
}

/** The state of a client, and those who listen to it. Only `fire` changes it, and what is allowed follows from it. */
export abstract class StateMachine {
  readonly #reporter: Reporter;
  readonly #listeners = new Set<(signal: Signal) => void>();
  #state: State = 'idle';
  #lastError: NatsError | undefined;

  constructor(reporter: Reporter) {
    this.#reporter = reporter;
  }

  get accepting(): boolean {
    return !this.isClosed && !this.isDraining;
  }

  get isClosed(): boolean {
    return this.#state === 'closing' || this.#state === 'closed';
  }

  emit(event: NatsEvent): void {
    this.#reporter.event(event);
  }

  listen(listener: (signal: Signal) => void): Cancel {
    this.#listeners.add(listener);
    return () => {
      this.#listeners.delete(listener);
    };
  }

  /** The address of the present link. */
  protected abstract get server(): string | undefined;

  get isDraining(): boolean {
    return this.#state === 'draining' || this.#state === 'flushing';
  }

  get mayPublish(): boolean {
    return this.#state !== 'flushing' && this.#state !== 'closed';
  }

  notify(signal: Signal): void {
    for (const listener of [...this.#listeners]) if (this.#listeners.has(listener)) shielded(() => listener(signal));
  }

  /** Returns whether the state changed. */
  fire(trigger: Trigger): boolean {
    const next = TRANSITIONS[this.#state][trigger];
    if (next) this.#state = next;
    return next !== undefined;
  }

  /** Fires, and shows a change on `status$`. */
  change(trigger: Trigger, error?: NatsError): void {
    if (this.fire(trigger)) this.report(error);
  }

  /** Shows why a pass failed, unless the last status gave that cause already. */
  reportFailedPass(error: NatsError): void {
    if (!this.isClosed && error.code !== this.#lastError?.code) this.report(error);
  }

  report(error?: NatsError): void {
    const { server } = this;
    const state = this.#state === 'flushing' ? 'draining' : this.#state === 'closing' ? 'closed' : this.#state;
    this.#lastError = error;
    this.#reporter.status({ state, ...(server && { server }), ...(error && { error }) });
  }
}
