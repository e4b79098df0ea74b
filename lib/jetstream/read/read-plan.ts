import type { MessageFrame } from '../../protocol/frames.js';
import type { Delivery } from '../ack-subject.js';
import type { ReadEnd } from '../pull/keep-reading.js';
import type { Witness } from './continuity.js';
import type { StartPosition } from './start-position.js';

/** What an ordered reader is to read. */
export interface ReadPlan {
  stream: string;
  filters: string[];
  from: StartPosition;
  heartbeat: number;
  headersOnly?: boolean;
  /**
   * Where newer messages replace older ones, one may move past the end while it is read. With this, the read has
   * caught up only when nothing is left; without, at the end that the stream had when the read began.
   */
  chase?: boolean;
  /** Watches for lost messages even in a stream whose messages replace each other. */
  strict?: boolean;
  /** What an earlier read knew of the stream. */
  earlier?: { reached: number; witness: Witness | undefined };
}

/** What an ordered reader tells its owner, and asks of it. */
export interface ReadEvents extends ReadEnd {
  /** How many messages the owner can take now. */
  credit(): number;
  /** The frame is reused after the call. */
  message(frame: MessageFrame, delivery: Delivery): void;
  /** Called once. */
  caughtUp(): void;
  /** The stream starts at `first`, past `next`, which was not read. */
  trimmed(next: number, first: number): void;
  /** `head.isChecking` has become false. */
  checked?(): void;
}
