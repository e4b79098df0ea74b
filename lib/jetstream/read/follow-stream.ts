// The ordered read that state is built from: it goes on from a mark, and errors rather than leave out an event.
import { Subscription } from 'rxjs';
import { frameReader } from '../../client/codecs.js';
import { decodeError, decodeErrorHandler, type DecodeErrorPolicy } from '../../client/decode-errors.js';
import { NatsError } from '../../errors/nats-error.js';
import type { Api } from '../api.js';
import type { StreamInfo } from '../manage/stream-types.js';
import { DeliveredMessage, type StreamMessage } from '../stream-message.js';
import { readMark, sourceOf, writeMark } from './fold-mark.js';
import { OrderedReader } from './ordered-reader.js';
import { BATCH, planOf, type ReadOptions } from './read-stream.js';

export interface FollowOptions<T> extends ReadOptions<T> {
  acceptTrimmed?: boolean | undefined;
  /** Default `'error'`. */
  onDecodeError?: DecodeErrorPolicy | undefined;
}

/** A place in a stream that can be saved. `seq` is the last message that was handed over, or 0. */
export interface Marked {
  readonly seq: number;
  readonly mark: string;
}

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

export interface Following {
  /** The first sequence that has not been handed over or passed. */
  readonly next: number;
  /** Where a later read goes on. It has a meaning from the first `message` or `caughtUp` on. */
  position(): Marked;
  /** Reads to the end that the stream has now: `interrupted` is called, and then `caughtUp`. */
  refresh(): void;
  pull(): void;
}

/** Checks the options, and returns the function that reads until `life` closes. That throws `BAD_RESUME` or `CLOSED`. */
export function followStream<T>(
  api: Api,
  stream: string,
  options: FollowOptions<T>,
): (resume: Marked | null | undefined, life: Subscription, events: FollowEvents<T>) => Following {
  const needsStart = !options.acceptTrimmed;
  const fresh = { ...planOf(stream, needsStart ? { seq: 1 } : 'first', options), strict: true, needsStart };
  const source = sourceOf(fresh);
  const read = frameReader(options.codec);
  const onDecodeError = decodeErrorHandler(api.connection, options.onDecodeError ?? 'error');

  return (resume, life, events) => {
    const saved = resume && readMark(source, resume);
    const plan = saved
      ? { ...fresh, from: { seq: saved.next }, earlier: { reached: saved.next - 1, witness: saved.witness } }
      : fresh;
    // What was handed over. The reader is ahead of this while it checks for a loss.
    const position = saved || { seq: 0, next: 1, witness: undefined };
    const reading = new Subscription();
    let interruptions = 0;

    function fail(error: unknown): void {
      if (reading.closed) return;
      reading.unsubscribe();
      events.error(error);
    }

    /** Moves `position` to where the reader is now, and runs `task`, once no loss before that is in question. */
    function handOver(task: () => void): void {
      const { next } = reader;
      const { witness } = reader.continuity;
      reader.head.afterCheck(() => {
        if (reading.closed) return;
        position.next = next;
        position.witness = witness;
        try {
          task();
        } catch (error) {
          fail(error);
        }
      });
    }

    const reader: OrderedReader = new OrderedReader(api, plan, {
      credit: () => Math.min(events.credit?.() ?? BATCH, BATCH),
      message(frame, delivery) {
        let message: StreamMessage<T>;
        try {
          message = new DeliveredMessage(frame, delivery, read(frame));
        } catch (cause) {
          const error = decodeError(frame, cause);
          return handOver(() => onDecodeError(error));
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
      trimmed(next, first) {
        const fix = 'Keep events for longer, or fold what is left: without resume, and with acceptTrimmed';
        fail(
          new NatsError('EVENTS_MISSED', `The fold needs ${stream} from ${next}, but it starts at ${first}. ${fix}.`),
        );
      },
      error: fail,
      closed() {
        reading.unsubscribe();
        events.closed();
      },
    });
    life.add(reading);
    reader.start(reading);

    return {
      get next() {
        return position.next;
      },
      position: () => ({ seq: position.seq, mark: writeMark(source, position) }),
      refresh: () => reader.restart(),
      pull: () => reader.pull(),
    };
  };
}
