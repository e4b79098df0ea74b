import type { MessageFrame } from '../../protocol/frames.js';
import type { Delivery } from '../ack-subject.js';
import type { StreamInfo } from '../manage/stream-types.js';
import type { ReadEnd } from '../retry/keep-trying.js';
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
  /**
   * For a read that state is built from. It cannot do without STREAM.INFO, and watches for lost messages even in a
   * stream whose messages replace each other.
   */
  strict?: boolean;
  /** For a bucket or an object store, whose subjects may have another one's name: see `renamed-copy.ts`. */
  mayBeRenamed?: boolean;
  /** Whether it is a loss if the stream no longer has its very first messages. */
  needsStart?: boolean;
  /** What an earlier read knew of the stream. */
  earlier?: { reached: number; witness: Witness | undefined };
  /**
   * Called in each attempt that reaches JetStream, with the stream's state, if that may be asked for, and the first
   * unread sequence. `followsOutage` says that a call or a delivery has been lost since the last time. It may end the
   * read, and with a state it may change `filters`.
   */
  opened?(info: StreamInfo | undefined, next: number, followsOutage: boolean): void;
}

/** What an ordered reader reports to its owner, and asks of it. */
export interface ReadEvents extends ReadEnd {
  /** How many messages the owner can take now. */
  credit(): number;
  /** The frame is reused after the call. */
  message(frame: MessageFrame, delivery: Delivery): void;
  /** Called once, or with `interrupted` once in each attempt. `info` is the state that this attempt began with. */
  caughtUp(info: StreamInfo | undefined): void;
  /** The stream starts at `first`, past `next`, which was not read. */
  trimmed(next: number, first: number): void;
  /** A heartbeat has shown that there is nothing more to read. */
  idle?(): void;
  /** An attempt is over. */
  interrupted?(): void;
}
