// An ordered read that hands nothing over while a loss before it is in question. Folds, stores and jobs stand on it.
import { Subscription } from 'rxjs';
import { decodeError, type DecodeError } from '../../client/decode-errors.js';
import type { MessageFrame } from '../../protocol/frames.js';
import type { Api } from '../api.js';
import type { StreamInfo } from '../manage/stream-types.js';
import { DeliveredMessage, type StreamMessage } from '../stream-message.js';
import type { Position } from './fold-mark.js';
import { OrderedReader } from './ordered-reader.js';
import type { ReadPlan } from './read-plan.js';
import { BATCH } from './read-stream.js';

/** Nothing is called until it is certain that no message before it was lost. What a call throws goes to `error`. */
export interface FollowEvents<T> {
  message(message: StreamMessage<T>): void;
  /** Everything is read that the stream had in `info`. It comes at the start, and again after each `interrupted`. */
  caughtUp(info: StreamInfo): void;
  /** The link or the consumer is gone, and the read recovers. It may come several times in a row. */
  interrupted?(): void;
  /** A heartbeat has shown that there is nothing more to read. The mark may have moved past other subjects. */
  idle?(): void;
  /** How many messages may come next. After returning 0, call `pull`. Default: any number. */
  credit?(): number;
  /** `DECODE`, `EVENTS_MISSED`, `STREAM_RECREATED`, or whatever else ends a read. Nothing is called after it. */
  error(error: unknown): void;
  /** The client has drained or closed. */
  closed(): void;
}

interface PlanEvents<T> extends FollowEvents<T> {
  undecodable(error: DecodeError): void;
  /** The stream starts at `first`, past `next`, which was not read. Unless this throws, the read continues. */
  trimmed(next: number, first: number): void;
  /** JetStream has answered before, so a silence at the start is an outage. */
  hasRun?: boolean;
}

/** Reads from `saved`, or else from the plan's start, until `life` closes. Throws `CLOSED`. */
export function followPlan<T>(
  api: Api,
  fresh: ReadPlan,
  saved: Position | undefined,
  read: (frame: MessageFrame) => T,
  life: Subscription,
  events: PlanEvents<T>,
) {
  const plan = saved
    ? { ...fresh, from: { seq: saved.next }, earlier: { reached: saved.next - 1, witness: saved.witness } }
    : fresh;
  // What was handed over. The reader is ahead of this while it checks for a loss.
  const position = saved ?? { seq: 0, next: 1, witness: undefined };
  const reading = new Subscription();
  let interruptions = 0;

  function fail(error: unknown): void {
    if (reading.closed) return;
    reading.unsubscribe();
    events.error(error);
  }

  function call(task: () => void): void {
    try {
      task();
    } catch (error) {
      fail(error);
    }
  }

  /** Moves `position` to where the reader is now, and runs `task`, once no loss before that is in question. */
  function handOver(task: () => void): void {
    const { next } = reader;
    const { witness } = reader.continuity;
    reader.head.afterCheck(() => {
      if (reading.closed) return;
      position.next = next;
      position.witness = witness;
      call(task);
    });
  }

  const reader: OrderedReader = new OrderedReader(api, plan, {
    hasRun: !!events.hasRun,
    credit: () => Math.min(events.credit?.() ?? BATCH, BATCH),
    message(frame, delivery) {
      let message: StreamMessage<T>;
      try {
        message = new DeliveredMessage(frame, delivery, read(frame));
      } catch (cause) {
        const error = decodeError(frame, cause);
        return handOver(() => events.undecodable(error));
      }
      handOver(() => {
        position.seq = message.seq;
        events.message(message);
      });
    },
    caughtUp(info) {
      const before = interruptions;
      handOver(() => before === interruptions && events.caughtUp(info!));
    },
    idle: () => handOver(() => events.idle?.()),
    interrupted() {
      interruptions++;
      if (!reading.closed) events.interrupted?.();
    },
    trimmed: (next, first) => call(() => events.trimmed(next, first)),
    error: fail,
    closed() {
      reading.unsubscribe();
      events.closed();
    },
  });
  life.add(reading);
  reader.start(reading);

  return { position, refresh: () => reader.restart(), pull: () => reader.pull() };
}
