import { Observable } from 'rxjs';
import { frameReader } from '../../client/codecs.js';
import { decodeError } from '../../client/decode-errors.js';
import { checkFunction } from '../../errors/checks.js';
import { NatsError } from '../../errors/nats-error.js';
import { apiOf } from '../api.js';
import { readMark, sourceOf, writeMark } from './fold-mark.js';
import type { JetStream } from '../jetstream.js';
import { OrderedReader } from './ordered-reader.js';
import { BATCH, planOf, type ReadOptions } from './read-stream.js';
import { DeliveredMessage, type StreamMessage } from '../stream-message.js';

/** An emission of {@link foldEvents}. It may be saved as JSON, if `state` can, and given back as `resume`. */
export interface Folded<S> {
  readonly state: S;
  /** The sequence of the last event in `state`, or 0. */
  readonly seq: number;
  /** Opaque and versioned. It ties the emission to its stream, filter and position. */
  readonly mark: string;
}

/** Options of {@link foldEvents}. */
export interface FoldOptions<S, T = Uint8Array> extends ReadOptions<T> {
  initial: S;
  /** Returns the next state. It must not change the old one, which subscribers may hold. */
  reduce: (state: S, message: StreamMessage<T>) => S;
  /** An earlier emission to go on from. Default: none, and the fold starts at sequence 1. */
  resume?: Folded<S> | null;
  /** Without `resume`, starts at the oldest event that the stream still has. Default false. */
  acceptTrimmed?: boolean;
}

/**
 * State from events. Emits once when it has caught up, also for an empty stream, and then after each event.
 * Rather than emit a wrong state it errors: with `DECODE`, `STREAM_RECREATED`, or `EVENTS_MISSED` when the stream's
 * first sequence has passed the next unread one. It cannot see events that were removed from the middle.
 * A `resume` that does not fit errors with `BAD_RESUME`. Completes on `close()` and `drain()`.
 */
export function foldEvents<S, T = Uint8Array>(
  js: JetStream,
  stream: string,
  options: FoldOptions<S, T>,
): Observable<Folded<S>> {
  const api = apiOf(js);
  const { initial, reduce, resume, acceptTrimmed } = options;
  const fresh = { ...planOf(stream, acceptTrimmed ? 'first' : { seq: 1 }, options), strict: true };
  const source = sourceOf(fresh);
  const read = frameReader(options.codec);
  checkFunction('reduce', reduce);

  return new Observable((subscriber) => {
    const saved = resume && readMark(source, resume);
    const plan = saved
      ? { ...fresh, from: { seq: saved.next }, earlier: { reached: saved.next - 1, witness: saved.witness } }
      : fresh;
    let state = resume ? resume.state : initial;
    let seq = resume?.seq ?? 0;
    let live = false;
    // States that wait until the server confirms that nothing was lost before them. No pull opens meanwhile.
    const unconfirmed: Folded<S>[] = [];

    function emit(): void {
      const folded = { state, seq, mark: writeMark(source, { seq, next: reader.next, witness: reader.witness }) };
      if (reader.head.isChecking) unconfirmed.push(folded);
      else subscriber.next(folded);
    }

    const reader: OrderedReader = new OrderedReader(api, plan, {
      credit: () => BATCH,
      message(frame, delivery) {
        let data: T;
        try {
          data = read(frame);
        } catch (cause) {
          return subscriber.error(decodeError(frame, cause));
        }
        try {
          state = reduce(state, new DeliveredMessage(frame, delivery, data));
        } catch (error) {
          return subscriber.error(error);
        }
        seq = delivery.seq;
        if (live) emit();
      },
      caughtUp() {
        live = true;
        emit();
      },
      checked: () => unconfirmed.splice(0).forEach((folded) => subscriber.next(folded)),
      trimmed(next, first) {
        const fix = 'Keep events for longer, or fold what is left: without resume, and with acceptTrimmed';
        subscriber.error(
          new NatsError('EVENTS_MISSED', `The fold needs ${stream} from ${next}, but it starts at ${first}. ${fix}.`),
        );
      },
      error: (error) => subscriber.error(error),
      closed: () => subscriber.complete(),
    });
    reader.start(subscriber);
  });
}
