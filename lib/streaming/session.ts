// A client id's session, which outlives its registrations as a connection outlives its links.
import { defer, firstValueFrom, merge, Observable, ReplaySubject, switchMap } from 'rxjs';
import { hasCode, NatsError, show } from '../errors/nats-error.js';
import { ID_IN_USE, Interruption, Refusal } from './errors.js';
import { Registration, type Identity } from './registration.js';
import type { Requests } from './requests.js';
import { Tally } from './tally.js';

/** The server refuses a client id while it checks an earlier request for it, which takes up to 500 ms. */
const DUPLICATE_CHECK = 1000;

export class Session {
  /** Messages that `acking` has taken. */
  readonly handlers: Tally;
  /** Publishes, and subscriptions that are being closed. */
  readonly work: Tally;
  readonly #closing$ = new ReplaySubject<void>(1);
  #current: Promise<Registration> | undefined;
  /** The newest registration that the server accepted. */
  #latest: Registration | undefined;
  #closed: Promise<void> | undefined;
  #isEnded = false;

  constructor(
    readonly requests: Requests,
    readonly identity: Identity,
  ) {
    this.handlers = new Tally(requests.connection);
    this.work = new Tally(requests.connection);
  }

  get isClosed(): boolean {
    return this.#closed !== undefined;
  }

  /** Whether subscriptions may start. */
  get accepting(): boolean {
    return !this.isClosed && this.requests.connection.accepting;
  }

  /** The registration, which the first call makes. After a rejection, the next call tries again. */
  current(): Promise<Registration> {
    return (this.#current ??= this.#register().catch((error: unknown) => {
      this.#current = undefined;
      throw error;
    }));
  }

  /** Runs `attempt` on the present registration, and again after each interruption, until the session ends. */
  keep<T>(channel: string, attempt: (registration: Registration) => Observable<T>): Observable<T> {
    const { requests } = this;
    const attempts$ = requests.retrying(channel, () => defer(() => this.current()).pipe(switchMap(attempt)));
    return new Observable((subscriber) => {
      if (!this.accepting) throw requests.closedError();
      const end = () => {
        if (requests.connection.failure) subscriber.error(requests.connection.failure);
        else subscriber.complete();
      };
      subscriber.add(merge(this.#closing$, requests.on('draining', 'closed')).subscribe(end));
      return attempts$.subscribe(subscriber);
    });
  }

  close(): Promise<void> {
    if (!this.#closed) {
      this.#closed = this.#leave();
      this.#closing$.next();
    }
    return this.#closed;
  }

  async #leave(): Promise<void> {
    const { requests } = this;
    // The subscriptions end first, and add their closing to the work.
    await Promise.resolve();
    const release = requests.connection.hold();
    try {
      if (requests.connection.online) {
        await firstValueFrom(merge(this.work.idle(), requests.after(requests.timeout), requests.on('down', 'closed')));
      }
      this.#isEnded = true;
      // Without a goodbye, the server drops the registration when its heartbeats go unanswered.
      await this.#latest?.sayGoodbye().catch(() => {});
    } finally {
      this.#latest?.end();
      release();
    }
  }

  async #register(): Promise<Registration> {
    const { requests, identity } = this;
    let mayBePending = false;

    const attempt = async () => {
      if (this.#isEnded) throw requests.closedError();
      const registration = new Registration(requests, identity);
      try {
        await registration.open();
        return registration;
      } catch (error) {
        if (mayBePending && error instanceof Refusal && error.text === ID_IN_USE) {
          mayBePending = false;
          await firstValueFrom(requests.after(DUPLICATE_CHECK));
          throw new Interruption(error.code, error.message);
        }
        if (!(error instanceof Interruption)) throw error;
        // A cluster that has answered before is restarting. One that never has may not exist.
        if (!this.#latest && hasCode(error, 'NO_RESPONDERS', 'TIMEOUT')) throw new NatsError(error.code, error.message);
        mayBePending = error.code !== 'NO_RESPONDERS';
        throw error;
      }
    };

    const registration = await firstValueFrom(requests.retrying(requests.cluster, attempt));
    this.#latest = registration;
    if (this.#isEnded) {
      await registration.sayGoodbye().catch(() => {});
      registration.end();
      throw requests.closedError();
    }
    registration.lost$.subscribe({ error: () => this.#lost() });
    return registration;
  }

  #lost(): void {
    this.#current = undefined;
    if (!this.accepting) return;
    const { clientId } = this.identity;
    const message = `NATS Streaming has forgotten the client ${show(clientId)}, which registers and subscribes again.`;
    // A refusal reaches the subscriptions and publishes that wait for it, or else the next use.
    this.current().catch(() => {});
    this.requests.connection.emit({ type: 'registration-lost', clientId, message });
  }
}
