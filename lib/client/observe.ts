import { from, isObservable, Observable, take, type ObservableInput } from 'rxjs';
import { closedError, type Connection } from '../engine/connection.js';
import { checkCount, checkDelay, checkOption } from '../errors/checks.js';
import { NatsError } from '../errors/nats-error.js';
import type { MessageFrame } from '../protocol/frames.js';
import { checkSubscription } from '../protocol/subjects.js';
import { frameReader, type Decoder } from './codecs.js';
import { decodeError, decodeErrorHandler, type DecodeErrorPolicy } from './decode-errors.js';
import { CoreMessage, type Message } from './message.js';
import { Selection } from './selection.js';

/** A subject or pattern, a list of them, or a changing selection. */
export type Subjects = string | readonly string[] | Observable<readonly string[]>;

/** Options of `observe`. */
export interface ObserveOptions<T = Uint8Array> {
  /** Default `bytes`. */
  codec?: Decoder<T>;
  /** Joins a queue group, of which one member gets each message. */
  queue?: string;
  /** Completes after this many messages, those that cannot be decoded included. Default: no limit. */
  max?: number;
  /** Milliseconds to wait for the first message, before a `TIMEOUT` error. Default: no limit. */
  timeout?: number;
  /** When this emits: UNSUB, deliver what is in flight, complete. */
  drainOn?: ObservableInput<unknown>;
  /** Default `'skip'`. */
  onDecodeError?: DecodeErrorPolicy;
}

/** `undecodable` sees the frame of a message that the codec could not read, in place of `onDecodeError`. */
export function observe<T>(
  connection: Connection,
  subjects: Subjects,
  options: ObserveOptions<T> = {},
  undecodable?: (frame: MessageFrame, error: NatsError) => void,
): Observable<Message<T>> {
  const { queue, drainOn } = options;
  const read = frameReader(options.codec);
  const onDecodeError = decodeErrorHandler(connection, options.onDecodeError);
  const max = checkCount('max', options.max ?? Infinity);
  const timeout = checkDelay('timeout', options.timeout ?? Infinity);
  const notifier = drainOn && from(drainOn);
  const fixed = isObservable(subjects) ? undefined : [subjects].flat();
  for (const subject of fixed ?? ['>']) checkSubscription(subject, queue);

  return new Observable((subscriber) => {
    connection.start();
    if (!connection.accepting) throw closedError();
    let received = 0;
    let draining = false;

    const cancelTimeout = connection.clock.after(timeout, () =>
      subscriber.error(
        new NatsError('TIMEOUT', `No message on ${fixed?.[0] ?? 'the selection'} within ${timeout} ms.`),
      ),
    );

    function message(frame: MessageFrame): void {
      if (!received++) cancelTimeout();
      let data: T;
      try {
        data = read(frame);
      } catch (cause) {
        return skip(frame, cause);
      }
      subscriber.next(new CoreMessage(connection, frame, data));
      if (received === max) subscriber.complete();
    }

    function skip(frame: MessageFrame, cause: unknown): void {
      try {
        const error = decodeError(frame, cause);
        if (undecodable) undecodable(frame, error);
        else onDecodeError(error);
        if (received === max) subscriber.complete();
      } catch (error) {
        subscriber.error(error);
      }
    }

    function failed(subject: string, error: unknown): void {
      if (fixed || error === connection.failure || !(error instanceof NatsError)) subscriber.error(error);
      else connection.emit({ type: 'subscription-error', subject, error, message: error.message });
    }

    function select(list: readonly string[]): void {
      try {
        checkOption(Array.isArray(list), 'A selection', 'an array of subjects', list);
        if (!draining && connection.accepting && !subscriber.closed) selection.set(list);
      } catch (error) {
        subscriber.error(error);
      }
    }

    // The server can count for one subject only: with several, it would count the copies that are not passed on.
    const selection = new Selection(
      connection,
      { queue, max: fixed?.length === 1 ? max : undefined },
      { message, failed },
    );
    subscriber.add(cancelTimeout);
    subscriber.add(() => selection.clear());
    subscriber.add(
      connection.listen((signal) => {
        if (connection.failure) subscriber.error(connection.failure);
        else if (signal === 'drained' || signal === 'closed') subscriber.complete();
      }),
    );

    const error = (cause: unknown) => subscriber.error(cause);
    const drain = () => {
      draining = true;
      selection.stop();
      connection.roundTrip(() => subscriber.complete());
    };
    subscriber.add(notifier?.pipe(take(1)).subscribe({ next: drain, error }));
    if (fixed) select(fixed);
    else subscriber.add((subjects as Observable<readonly string[]>).subscribe({ next: select, error }));
  });
}
