import { Subscription } from 'rxjs';
import { NatsError } from '../../errors/nats-error.js';
import type { Api } from '../api.js';
import type { MessageQuery, StoredMessage, StreamInfo } from '../manage/stream-types.js';
import { planOf, readStream } from './read-stream.js';

const LATEST_SECOND_READ = 6000;

/**
 * Reads one message with a finite ordered read, which is given up after the API's timeout.
 *
 * A pull is lost if it reaches a cluster before word of the new consumer has, and heartbeats would show that too late.
 * So a second read begins by half time. The first continues, since on a thin uplink its message may be on the way.
 */
export function getFromConsumer(api: Api, stream: string, query: MessageQuery): Promise<StoredMessage | null> {
  const { connection, timeout } = api;
  const life = new Subscription();

  return new Promise<StoredMessage | null>((resolve, reject) => {
    function readAgain(): void {
      // Only the first read can fail the call.
      findMessage(api, stream, query, life).then(resolve, () => {});
    }

    function giveUp(): void {
      const message = `No message of ${stream} came within ${timeout} ms. Check the uplink, or raise timeout.`;
      reject(new NatsError('TIMEOUT', message));
    }

    life.add(connection.clock.after(Math.min(timeout / 2, LATEST_SECOND_READ), readAgain));
    life.add(connection.clock.after(timeout, giveUp));
    findMessage(api, stream, query, life).then(resolve, reject);
  }).finally(() => life.unsubscribe());
}

/**
 * A read can miss a subject whose last message is replaced just then. So if it finds nothing in a stream that was
 * written to meanwhile, another decides. Never settles if `life` closes first.
 */
async function findMessage(
  api: Api,
  stream: string,
  query: MessageQuery,
  life: Subscription,
): Promise<StoredMessage | null> {
  const { found, end } = await finiteRead(api, stream, query, life);
  if (found || !('last_by_subj' in query) || end === Infinity) return found;
  const info = await api.call<StreamInfo>(`STREAM.INFO.${stream}`, '', life).catch(() => undefined);
  if (!info || info.state.last_seq === end) return null;
  return (await finiteRead(api, stream, query, life)).found;
}

async function finiteRead(
  api: Api,
  stream: string,
  query: MessageQuery,
  life: Subscription,
): Promise<{ found: StoredMessage | null; end: number }> {
  const { seq, last_by_subj: last, next_by_subj: next } = query as Partial<Record<string, string>> & { seq?: number };
  let found: StoredMessage | null = null;
  /** The stream's last sequence when the read began. */
  let end = Infinity;

  const result = await new Promise<StoredMessage | null>((resolve, reject) => {
    const plan = planOf(stream, last ? 'last' : { seq: seq || 1 }, { filter: last ?? next });
    // A message that is crossing an uplink looks like silence, and the third silent beat would end the consumer.
    plan.heartbeat = Math.max(plan.heartbeat, api.timeout / 3);
    // The last message may be replaced before it is delivered, and then the read continues to its successor.
    plan.chase = !!last;
    plan.opened = (info) => {
      end = Math.min(end, info?.state.last_seq ?? Infinity);
    };
    const messages = readStream<Uint8Array, 'missed'>(api, plan, {
      codec: undefined,
      follow: false,
      undecodable() {},
      missed: 'missed',
      pace: last ? undefined : () => () => 1,
    });

    function receive(message: StoredMessage | 'missed'): void {
      if (message === 'missed') return;
      const { subject, data, headers, time, timeNanos } = message;
      found = { subject, data, headers, seq: message.seq, time, timeNanos };
      // A consumer skips a sequence that has been deleted.
      if (!last) resolve(next || message.seq === seq ? found : null);
      // This one is new enough. On a busy subject, waiting for the very last could take for ever.
      else if (message.seq >= end) resolve(found);
    }

    life.add(messages.subscribe({ next: receive, error: reject, complete: () => resolve(found) }));
  });
  return { found: result, end };
}
