import type { MessageFrame } from '../protocol/frames.js';
import type { MessageHeaders } from '../protocol/headers.js';
import type { Delivery } from './ack-subject.js';
import type { StoredMessage } from './manage/stream-types.js';

/** A message that a consumer read from a stream. It owns its data, and stays valid for ever. */
export interface StreamMessage<T = Uint8Array> extends StoredMessage<T> {
  /** The payload's length in bytes. */
  readonly size: number;
  /** How often it has been delivered, from 1. */
  readonly deliveries: number;
  /** How many messages the server had left for this consumer. */
  readonly pending: number;
}

export class DeliveredMessage<T> implements StreamMessage<T> {
  declare readonly subject: string;
  declare readonly data: T;
  declare readonly size: number;
  declare readonly headers: MessageHeaders | undefined;
  declare readonly seq: number;
  declare readonly deliveries: number;
  declare readonly pending: number;
  readonly #stamp: string;

  constructor(frame: MessageFrame, delivery: Delivery, data: T) {
    this.#stamp = delivery.stamp;
    this.subject = frame.subject;
    this.data = data;
    this.size = frame.end - frame.start;
    this.headers = frame.headers;
    this.seq = delivery.seq;
    this.deliveries = delivery.deliveries;
    this.pending = delivery.pending;
  }

  get time(): Date {
    return new Date(Number(this.#stamp.slice(0, -6)));
  }

  get timeNanos(): bigint {
    return BigInt(this.#stamp);
  }
}
