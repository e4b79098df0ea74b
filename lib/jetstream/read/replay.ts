import { tap, type Observable } from 'rxjs';
import { decodeErrorHandler, type DecodeError, type DecodeErrorPolicy } from '../../client/decode-errors.js';
import { iterate } from '../../operators/buffers/iterate.js';
import type { Api } from '../api.js';
import { planOf, readStream, type ReadOptions } from './read-stream.js';
import type { StartPosition } from './start-position.js';
import type { StreamMessage } from '../stream-message.js';

/** Options of `js.replay`. */
export interface ReplayOptions<T = Uint8Array> extends ReadOptions<T> {
  /** Default `'first'`. */
  from?: StartPosition;
  /** With false, completes at the end that the stream had when the read began. Default true. */
  follow?: boolean;
  /** Leaves the payloads on the server. Default false. */
  headersOnly?: boolean;
  /** Default `'skip'`. */
  onDecodeError?: DecodeErrorPolicy;
}

/** A cold, ordered read. Each subscriber, and each `for await` loop, reads for itself. */
export type Replay<T = Uint8Array> = Observable<StreamMessage<T>> & AsyncIterable<StreamMessage<T>>;

/** What a loop holds at most: one pull, which is also at most 8 MiB, or one larger message. */
export const LOOP_BATCH = 256;

export function replay<T>(api: Api, stream: string, options: ReplayOptions<T> = {}): Replay<T> {
  const { codec, follow = true, headersOnly } = options;
  const plan = { ...planOf(stream, options.from ?? 'first', options), headersOnly };
  const onDecodeError = decodeErrorHandler(api.connection, options.onDecodeError);
  const view = {
    codec,
    follow,
    undecodable(error: DecodeError) {
      onDecodeError(error);
    },
  };

  function loop(): AsyncIterableIterator<StreamMessage<T>> {
    let pull: (() => void) | undefined;
    // Messages that arrived, less those that the loop has asked for.
    let held = 0;
    function pace(resume: () => void): () => number {
      pull = resume;
      return () => (held > 0 ? 0 : LOOP_BATCH);
    }
    const counted = readStream<T>(api, plan, { ...view, pace }).pipe(tap(() => held++));
    const messages = iterate(counted, { maxMessages: Infinity, maxBytes: Infinity });
    return {
      next() {
        if (!--held) pull?.();
        return messages.next();
      },
      return: () => messages.return(),
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  return Object.assign(readStream<T>(api, plan, view), { [Symbol.asyncIterator]: loop });
}
