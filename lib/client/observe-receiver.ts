import type { Subscriber } from 'rxjs';
import type { Cancel } from '../engine/clock.js';
import type { Connection, Receiver } from '../engine/connection.js';
import type { MessageFrame } from '../protocol/frames.js';
import type { FrameReader } from './codecs.js';
import { decodeError, type DecodeError } from './decode-errors.js';
import { CoreMessage, type Message } from './message.js';

/**
 * Takes frames to one subscriber of `observe`. It is one object, not closures: with thousands of subscriptions,
 * each further object on a message's way is a miss in the processor's cache.
 */
export class ObserveReceiver<T> implements Receiver {
  /** Ends the wait for the first message. */
  onFirst: Cancel | undefined;
  readonly #connection: Connection;
  readonly #subscriber: Subscriber<Message<T>>;
  readonly #read: FrameReader<T>;
  readonly #undecodable: (frame: MessageFrame, error: DecodeError) => void;
  readonly #max: number;
  #received = 0;

  /** `undecodable` throws to end the stream. */
  constructor(
    connection: Connection,
    subscriber: Subscriber<Message<T>>,
    read: FrameReader<T>,
    undecodable: (frame: MessageFrame, error: DecodeError) => void,
    max: number,
  ) {
    this.#connection = connection;
    this.#subscriber = subscriber;
    this.#read = read;
    this.#undecodable = undecodable;
    // 0 for no limit, since V8 keeps Infinity in an object of its own.
    this.#max = max < Infinity ? max : 0;
  }

  message(frame: MessageFrame): void {
    this.#received++;
    if (this.#received === 1) this.onFirst?.();
    let data: T;
    try {
      data = this.#read(frame);
    } catch (cause) {
      return this.#skip(frame, cause);
    }
    this.#subscriber.next(new CoreMessage(this.#connection, frame, data));
    if (this.#received === this.#max) this.#subscriber.complete();
  }

  end(error?: unknown): void {
    if (error) this.#subscriber.error(error);
  }

  #skip(frame: MessageFrame, cause: unknown): void {
    try {
      this.#undecodable(frame, decodeError(frame, cause));
      if (this.#received === this.#max) this.#subscriber.complete();
    } catch (error) {
      this.#subscriber.error(error);
    }
  }
}
