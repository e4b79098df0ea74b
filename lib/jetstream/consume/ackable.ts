import type { Cancel } from '../../engine/clock.js';
import type { Connection } from '../../engine/connection.js';

/** What `acking` needs of a message. One of NATS Streaming has no `nak`. */
export interface Ackable<T = Uint8Array> {
  readonly data: T;
  readonly seq: number;
  ack(): void;
  nak?(delay?: number): void;
}

/** Looks after a message that is not from `js.consume`, while `acking` has it. */
export interface Keeper {
  readonly connection: Connection;
  readonly subject: string;
  /** Returns the function to call when `acking` is done with the message. `closed` is called if the client closes first. */
  keep(closed: () => void): Cancel;
}

export const keepers = /* @__PURE__ */ new WeakMap<object, Keeper>();
