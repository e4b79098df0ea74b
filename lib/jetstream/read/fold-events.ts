import { Observable } from 'rxjs';
import type { NatsClient } from '../../client/client-api.js';
import type { DecodeErrorPolicy } from '../../client/decode-errors.js';
import { checkFunction } from '../../errors/checks.js';
import { apiOf } from '../api.js';
import type { JetStream } from '../jetstream.js';
import type { StreamMessage } from '../stream-message.js';
import { followStream } from './follow-stream.js';
import type { ReadOptions } from './read-stream.js';

/** An emission of {@link foldEvents}. It may be saved as JSON, if `state` can, and passed back as `resume`. */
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
  /** An earlier emission to resume from. Default: none, and the fold starts at sequence 1. */
  resume?: Folded<S> | null;
  /** Without `resume`, starts at the oldest event that the stream still has. Default false. */
  acceptTrimmed?: boolean;
  /** Default `'error'`. An event that is skipped is left out of the state permanently, also after a `resume`. */
  onDecodeError?: DecodeErrorPolicy;
}

/**
 * State from events. Emits once when it has caught up, also for an empty stream, and then after each event.
 * Rather than emit a wrong state it errors: with `DECODE`, `STREAM_RECREATED`, or `EVENTS_MISSED` when the stream's
 * first sequence has passed the next unread one. It cannot see events that were removed from the middle.
 * A `resume` that does not fit errors with `BAD_RESUME`. Completes on `close()` and `drain()`.
 */
export function foldEvents<S, T = Uint8Array>(
  js: JetStream | NatsClient,
  stream: string,
  options: FoldOptions<S, T>,
): Observable<Folded<S>> {
  const { initial, reduce, resume } = options;
  const follow = followStream(apiOf(js), stream, options);
  checkFunction('reduce', reduce);

  return new Observable((subscriber) => {
    let state = resume ? resume.state : initial;
    let isLive = false;

    function emit(): void {
      const { seq, mark } = following.position();
      subscriber.next({ state, seq, mark });
    }

    const following = follow(resume, subscriber, {
      message(message) {
        state = reduce(state, message);
        if (isLive) emit();
      },
      caughtUp() {
        if (isLive) return;
        isLive = true;
        emit();
      },
      error: (error) => subscriber.error(error),
      closed: () => subscriber.complete(),
    });
  });
}
