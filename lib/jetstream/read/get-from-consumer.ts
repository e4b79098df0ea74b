import { Subscription } from 'rxjs';
import { NatsError } from '../../errors/nats-error.js';
import type { Api } from '../api.js';
import type { MessageQuery, StoredMessage } from '../manage/stream-types.js';
import { planOf, readStream } from './read-stream.js';

/** Reads one message with a finite ordered read, which is given up after the API's timeout. */
export function getFromConsumer(api: Api, stream: string, query: MessageQuery): Promise<StoredMessage | null> {
  const { seq, last_by_subj: last, next_by_subj: next } = query as Partial<Record<string, string>> & { seq?: number };
  const { connection, timeout } = api;
  const life = new Subscription();

  return new Promise<StoredMessage | null>((resolve, reject) => {
    // The last message may be replaced before it is delivered, and then the read goes on to its successor.
    const plan = { ...planOf(stream, last ? 'last' : { seq: seq || 1 }, { filter: last ?? next }), chase: !!last };
    const messages = readStream<Uint8Array, 'missed'>(api, plan, {
      codec: undefined,
      follow: false,
      undecodable() {},
      missed: 'missed',
      pace: last ? undefined : () => () => 1,
    });
    let found: StoredMessage | null = null;
    life.add(
      connection.clock.after(timeout, () => {
        reject(new NatsError('TIMEOUT', `No message of ${stream} came within ${timeout} ms. Raise timeout.`));
      }),
    );
    life.add(
      messages.subscribe({
        next(message) {
          if (message === 'missed') return;
          const { subject, data, headers, time, timeNanos } = message;
          found = { subject, data, headers, seq: message.seq, time, timeNanos };
          if (last) return;
          // A consumer passes over a sequence that has been deleted.
          resolve(next || message.seq === seq ? found : null);
        },
        error: reject,
        complete: () => resolve(found),
      }),
    );
  }).finally(() => life.unsubscribe());
}
