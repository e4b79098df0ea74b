import { defer, EMPTY, ignoreElements, isObservable, Observable, take, throwIfEmpty, type ObservableInput } from 'rxjs';
import type { Connection } from '../engine/connection.js';
import { checkCallback, checkFunction } from '../errors/checks.js';
import { messageOf } from '../errors/nats-error.js';
import { refuseOfficialOptions } from '../errors/official-options.js';
import { boundedMap, type BoundedMapOptions } from '../operators/buffers/bounded-map.js';
import { checkSubject } from '../protocol/subjects.js';
import type { Decoder, Encoder } from './codecs.js';
import { limitDrain, type DrainTrigger } from './drain-on.js';
import { holdConnection } from './hold-connection.js';
import { CoreMessage, type Message } from './message.js';
import { observe } from './observe.js';
import { errorHeaders, ServiceError } from './service-error.js';

/** Answers a request with a value, a Promise, or an Observable's first value. */
export type RequestHandler<T, R> = (request: Message<T>) => R | PromiseLike<R> | Observable<R>;

/** Options of `serve`. A request that the limits turn away gets a 503 reply, whatever `overflow` is. */
export interface ServeOptions<T = Uint8Array, R = unknown> extends BoundedMapOptions<Message<T>> {
  /** Joins a queue group, of which one member gets each request. */
  queue?: string;
  /** Decodes requests. Default `bytes`. */
  codec?: Decoder<T>;
  /** Encodes replies. Default: as `publish` does. */
  replyCodec?: Encoder<R>;
  /** When this emits or aborts: take no more requests, answer those that were accepted, complete. */
  drainOn?: DrainTrigger;
  /** Milliseconds that this drain may take. The rest is then abandoned, with a `TIMEOUT` error. Default: no limit. */
  drainTimeout?: number;
  /** Called for every request that gets an error reply, in place of `events$`. */
  onError?: (error: unknown, subject: string) => void;
}

/** `settled` is called once for each request, with the error if it failed. */
export function serve<T, R>(
  connection: Connection,
  subject: string,
  handler: RequestHandler<T, R>,
  options: ServeOptions<T, R> = {},
  settled?: (request: Message<unknown>, failure?: { error: unknown }) => void,
): Observable<never> {
  refuseOfficialOptions(options, { callback: 'the handler', max: 'drainOn' });
  const { queue, codec, replyCodec, drainOn, overflow = 'error', onDrop, onError } = options;
  checkSubject(subject, 'pattern');
  checkFunction('handler', handler);
  checkCallback('onError', onError);
  checkCallback('onDrop', onDrop);

  function refuse(request: Message<unknown>, error: unknown): void {
    try {
      settled?.(request, { error });
      const payload = error instanceof ServiceError ? error.bytes : undefined;
      request.respond(payload, { headers: errorHeaders(error) });
      if (onError) return onError(error, request.subject);
      // A handler that throws a ServiceError has given its answer.
      if (request.reply && error instanceof ServiceError) return;
    } catch (failure) {
      error = failure;
    }
    const message = `A request on ${request.subject} failed: ${messageOf(error)}`;
    connection.emit({ type: 'handler-error', subject: request.subject, error, message });
  }

  function answer(request: Message<T>, value: R): void {
    try {
      request.respond(value, { codec: replyCodec });
      settled?.(request);
    } catch (error) {
      refuse(request, error);
    }
  }

  function handle(request: Message<T>): Observable<never> {
    let result: ReturnType<typeof handler>;
    try {
      result = handler(request);
    } catch (error) {
      refuse(request, error);
      return EMPTY;
    }
    if (!isObservable(result) && typeof (result as PromiseLike<R> | undefined)?.then !== 'function') {
      answer(request, result as R);
      return EMPTY;
    }
    const noReply = () => new Error('The handler completed without a reply.');
    const reply$ = defer(() => result as ObservableInput<R>).pipe(take(1), throwIfEmpty(noReply));
    return new Observable((done) =>
      reply$.subscribe({
        next: (value) => answer(request, value),
        error: (error) => {
          refuse(request, error);
          done.complete();
        },
        complete: () => done.complete(),
      }),
    );
  }

  return observe(connection, subject, { queue, codec, drainOn }, (frame, error) =>
    refuse(new CoreMessage(connection, frame, undefined), new ServiceError(400, error.message)),
  ).pipe(
    boundedMap(handle, {
      ...options,
      overflow: overflow === 'error' ? 'drop-newest' : overflow,
      onDrop(request) {
        refuse(request, new ServiceError(503, 'The responder is busy. Try again later.'));
        onDrop?.(request);
      },
    }),
    ignoreElements(),
    limitDrain(connection.clock, subject, options),
    holdConnection(connection),
  );
}
