// The ordered read that state is built from: it resumes from a mark, and errors rather than leave out an event.
import type { Subscription } from 'rxjs';
import { frameReader } from '../../client/codecs.js';
import { decodeErrorHandler, type DecodeErrorPolicy } from '../../client/decode-errors.js';
import { NatsError } from '../../errors/nats-error.js';
import type { Api } from '../api.js';
import { readMark, sourceOf, writeMark } from './fold-mark.js';
import { followPlan, type FollowEvents } from './follow-plan.js';
import { planOf, type ReadOptions } from './read-stream.js';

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

export interface Following {
  /** The first sequence that has not been handed over or passed. */
  readonly next: number;
  /** Where a later read resumes. It has a meaning from the first `message` or `caughtUp` on. */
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
    const following = followPlan(api, fresh, saved || undefined, read, life, {
      ...events,
      undecodable: onDecodeError,
      trimmed(next, first) {
        const fix = 'Keep events for longer, or fold what is left: without resume, and with acceptTrimmed';
        throw new NatsError(
          'EVENTS_MISSED',
          `The fold needs ${stream} from ${next}, but it starts at ${first}. ${fix}.`,
        );
      },
    });
    const { position } = following;

    return {
      get next() {
        return position.next;
      },
      position: () => ({ seq: position.seq, mark: writeMark(source, position) }),
      refresh: following.refresh,
      pull: following.pull,
    };
  };
}
