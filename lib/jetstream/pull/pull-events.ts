import type { MessageFrame } from '../../protocol/frames.js';
import type { MessageHeaders } from '../../protocol/headers.js';
import type { Delivery } from '../ack-subject.js';

/** What every source of deliveries reports to its owner, and asks of it. */
export interface DeliveryEvents {
  /** How many messages the owner can take now. */
  credit(): number;
  message(frame: MessageFrame, delivery: Delivery): void;
  /** A heartbeat, which says where the consumer stands. */
  idle(headers: MessageHeaders): void;
  /** The source is of no more use. */
  failed(error: unknown): void;
  /** Whether to continue while the client drains. */
  outlastsDrain?(): boolean;
}

export interface PullEvents extends DeliveryEvents {
  /** Further fields for each pull. */
  fields?(): object;
  /** Another client has the consumer's pin. */
  unpinned?(): void;
  /** A pull is about to leave, after a time without one if `rested`. It may return a brief pull's milliseconds. */
  opening?(rested: boolean): number | undefined;
  /** The bytes that a message is expected to have. */
  meanSize?: number;
  /**
   * With this, a pull of a load is cut off at `LARGEST_PULL`. If that happens, after `count` messages, the server has
   * dropped the next one.
   */
  overflowed?(count: number): void;
}
