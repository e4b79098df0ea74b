import { isObservable, Observable, take, type Subscriber, type TeardownLogic } from 'rxjs';
import { closedError, type Connection } from '../engine/connection.js';
import { checkCount, checkDelay, checkOption } from '../errors/checks.js';
import { NatsError } from '../errors/nats-error.js';
import { refuseOfficialOptions, warnOfOfficialOptions } from '../errors/official-options.js';
import type { MessageFrame } from '../protocol/frames.js';
import { checkSubscription } from '../protocol/subjects.js';
import { frameReader, type Decoder } from './codecs.js';
import { decodeErrorHandler, type DecodeError, type DecodeErrorPolicy } from './decode-errors.js';
import { drainRequests, limitDrain, type DrainTrigger } from './drain-on.js';
import type { Message } from './message.js';
import { ObserveReceiver } from './observe-receiver.js';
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
  /** When this emits or aborts: UNSUB, deliver what is in flight, complete. */
  drainOn?: DrainTrigger;
  /** Milliseconds that this drain may take, before a `TIMEOUT` error. Default: no limit. */
  drainTimeout?: number;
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
  refuseOfficialOptions(options, { callback: 'subscribe()' });
  warnOfOfficialOptions(options, { slow: 'boundedMap' });
  const { queue, drainOn } = options;
  const read = frameReader(options.codec);
  const onDecodeError = decodeErrorHandler(connection, options.onDecodeError);
  const max = checkCount('max', options.max ?? Infinity);
  const timeout = checkDelay('timeout', options.timeout ?? Infinity);
  const notifier = drainOn && drainRequests(drainOn);
  const fixed = isObservable(subjects) ? undefined : [subjects].flat();
  for (const subject of fixed ?? ['>']) checkSubscription(subject, queue);
  const skip = undecodable ?? ((_frame: MessageFrame, error: DecodeError) => onDecodeError(error));

  function subscribe(subscriber: Subscriber<Message<T>>): TeardownLogic {
    connection.start();
    if (!connection.accepting) throw closedError();
    const receiver = new ObserveReceiver(connection, subscriber, read, skip, max);
    const fail = (error: unknown) => subscriber.error(error);
    let draining = false;
    let stop: (() => void) | undefined;

    if (timeout < Infinity) {
      const message = `No message on ${fixed?.[0] ?? 'the selection'} within ${timeout} ms.`;
      receiver.onFirst = connection.clock.after(timeout, () => fail(new NatsError('TIMEOUT', message)));
      subscriber.add(receiver.onFirst);
    }
    subscriber.add(
      connection.listen((signal) => {
        if (connection.failure) fail(connection.failure);
        else if (signal === 'drained' || signal === 'closed') subscriber.complete();
      }),
    );
    const drain = () => {
      draining = true;
      stop?.();
      connection.roundTrip(() => subscriber.complete());
    };
    subscriber.add(notifier?.pipe(take(1)).subscribe({ next: drain, error: fail }));
    if (draining || subscriber.closed) return undefined;

    // The server can count for one subject only: with several, it would count the copies that are not passed on.
    if (fixed?.length === 1) {
      const subscription = connection.subscribe(fixed[0], receiver, { queue, max });
      stop = () => subscription.stop();
      return subscription;
    }

    const selection = new Selection(
      connection,
      { queue },
      {
        message: (frame) => receiver.message(frame),
        failed(subject, error) {
          if (fixed || error === connection.failure || !(error instanceof NatsError)) fail(error);
          else connection.emit({ type: 'subscription-error', subject, error, message: error.message });
        },
      },
    );
    const select = (list: readonly string[]) => {
      try {
        checkOption(Array.isArray(list), 'A selection', 'an array of subjects', list);
        if (!draining && connection.accepting && !subscriber.closed) selection.set(list);
      } catch (error) {
        fail(error);
      }
    };
    stop = () => selection.stop();
    subscriber.add(() => selection.clear());
    return fixed ? select(fixed) : (subjects as Observable<readonly string[]>).subscribe({ next: select, error: fail });
  }

  const limited = limitDrain<Message<T>>(connection.clock, fixed?.[0] ?? 'a selection', options);
  return limited(new Observable(subscribe));
}
