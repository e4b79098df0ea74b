import { catchError, defer, filter, first, firstValueFrom, map, merge, Observable, of, retry, switchMap } from 'rxjs';
import type { NatsClient } from '../client/client-api.js';
import { connectionOf } from '../client/connection-of.js';
import type { Connection, Signal } from '../engine/connection.js';
import { hasCode, NatsError, show } from '../errors/nats-error.js';
import { retryDelay } from '../jetstream/inner.js';
import { Interruption, sessionClosed } from './errors.js';
import { decode, type Frame, type FrameName } from './wire.js';

/** Control requests to one cluster, and the one way in which they are retried. */
export class Requests {
  readonly connection: Connection;

  constructor(
    readonly nats: NatsClient,
    readonly cluster: string,
    readonly timeout: number,
  ) {
    this.connection = connectionOf(nats);
  }

  on(...signals: Signal[]): Observable<Signal> {
    return new Observable<Signal>((subscriber) => this.connection.listen((signal) => subscriber.next(signal))).pipe(
      filter((signal) => signals.includes(signal)),
    );
  }

  after(delay: number): Observable<void> {
    return new Observable((subscriber) => this.connection.clock.after(delay, () => subscriber.next()));
  }

  /** Errors when the present link ends. */
  linkLost(): Observable<never> {
    return (this.connection.online ? this.on('down') : of('down')).pipe(
      map(() => {
        throw new Interruption('CONNECTION', 'The link to NATS was lost.');
      }),
    );
  }

  /** One try, on the present link only: by the time of the next, another program may hold this client id. */
  ask<Name extends FrameName>(subject: string, payload: Uint8Array, reply: Name): Promise<Frame<Name>> {
    return firstValueFrom(
      defer(() => merge(this.linkLost(), this.nats.request(subject, payload, { timeout: this.timeout }))).pipe(
        map(({ data }) => decode(reply, data)),
        catchError((error) => {
          if (!hasCode(error, 'TIMEOUT', 'NO_RESPONDERS', 'OUTBOX_FULL')) throw error;
          throw new Interruption(error.code, error.code === 'OUTBOX_FULL' ? error.message : this.silence(), error);
        }),
      ),
    );
  }

  silence(): string {
    return `No NATS Streaming server answers for the cluster id ${show(this.cluster)}. Check the id, and that it runs.`;
  }

  /** Runs `attempt` once there is a link, and again with backoff after each `Interruption`. */
  retrying<T>(subject: string, attempt: () => Observable<T> | Promise<T>): Observable<T> {
    const { connection } = this;
    const delay = (error: unknown, failures: number) => {
      if (!(error instanceof Interruption)) throw error;
      connection.emit({ type: 'retrying', subject, error, message: `Trying ${subject} again. ${error.message}` });
      return merge(this.after(retryDelay(failures)), this.on('up', 'closed'));
    };
    return defer(() => {
      if (!connection.isClosed) connection.start();
      return connection.online || connection.isClosed ? of('up') : this.on('up', 'closed').pipe(first());
    }).pipe(
      switchMap(() => {
        if (connection.isClosed) throw this.closedError();
        return attempt();
      }),
      retry({ delay, resetOnSuccess: true }),
    );
  }

  closedError(): NatsError {
    return this.connection.failure ?? sessionClosed();
  }
}
