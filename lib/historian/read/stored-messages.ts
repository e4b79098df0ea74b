import { Subscription } from 'rxjs';
import { planOf, readStream, type StreamMessage } from '../../jetstream/inner.js';
import type { Context } from '../steps.js';

const BATCH = 1024;
/** A filter passes an unknown share of the sequences. Pulls are sized for this one, and for a few messages at least. */
const FILTERED_SHARE = 1 / 16;
const LEAST_FILTERED = 16;

export interface Stretch {
  readonly stream: string;
  readonly filter?: string | readonly string[] | undefined;
  readonly first: number;
  /** The sequence at which the reader means to stop. Little more than that is pulled. */
  readonly last: number;
  /** Reads on past the end that the stream has now. */
  readonly follow?: boolean;
}

/** What the reader of a stretch is handed when that has come to the stream's present end. */
export const AT_END = 'at-end';

/** Hands the messages of a stretch to `take` until that returns false, or the stretch ends. What it throws rejects. */
export function readStretch(
  { api, life }: Context,
  { stream, filter, first, last, follow = false }: Stretch,
  take: (message: StreamMessage | typeof AT_END) => boolean,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const reading = new Subscription();
    life.add(reading);
    let next = first;
    const messages = readStream<Uint8Array, typeof AT_END | 'expired'>(
      api,
      planOf(stream, { seq: first }, { filter }),
      {
        codec: undefined,
        follow,
        undecodable() {},
        marker: AT_END,
        // Windows that expire under a reader are no loss to report.
        missed: 'expired',
        pace: () => credit,
      },
    );

    function credit(): number {
      const left = last - next + 1;
      if (left <= 0) return follow ? BATCH : 1;
      return Math.min(BATCH, left, filter ? Math.max(LEAST_FILTERED, Math.ceil(left * FILTERED_SHARE)) : Infinity);
    }

    function receive(message: StreamMessage | typeof AT_END | 'expired'): void {
      if (message === 'expired' || reading.closed) return;
      if (message !== AT_END) next = message.seq + 1;
      try {
        if (take(message)) return;
        resolve();
      } catch (error) {
        reject(error);
      }
      reading.unsubscribe();
    }

    function end(outcome: () => void): void {
      reading.unsubscribe();
      outcome();
    }

    if (reading.closed) return;
    reading.add(
      messages.subscribe({
        next: receive,
        error: (error) => end(() => reject(error)),
        complete: () => end(resolve),
      }),
    );
  });
}
