import type { Observable } from 'rxjs';
import { decodeErrorHandler, type DecodeError, type DecodeErrorPolicy } from '../../client/decode-errors.js';
import type { Api } from '../api.js';
import { planOf, readStream, type ReadOptions } from './read-stream.js';
import type { StartPosition } from './start-position.js';
import type { StreamMessage } from '../stream-message.js';
import { withLoop } from './with-loop.js';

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

  return withLoop((pace) => readStream<T>(api, plan, { ...view, pace }));
}
