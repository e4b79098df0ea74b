import type { NatsClient } from '../../client/client-api.js';
import { checkOption } from '../../errors/checks.js';
import { NatsError, show } from '../../errors/nats-error.js';
import { answerIn, apiOf } from '../api.js';
import type { JetStream } from '../jetstream.js';
import { preparePublish } from './prepare.js';
import { sendToStream } from './publish.js';

/**
 * Adds `by` to the counter on `subject`, and gives its new total. `by` is 1 by default, and may be negative. Needs
 * nats-server 2.12 and a stream with `allow_msg_counter`. Rejects as `js.publish` does. After a `TIMEOUT`, `by` may or
 * may not have been added.
 */
export async function incrementCounter(
  js: JetStream | NatsClient,
  subject: string,
  by: number | bigint = 1,
): Promise<bigint> {
  const api = apiOf(js);
  checkOption(typeof by === 'bigint' || Number.isSafeInteger(by), 'by', 'a whole number below 2^53, or a bigint', by);
  const request = preparePublish(api, subject, undefined, {}, { 'Nats-Incr': by < 0 ? `${by}` : `+${by}` });
  const check = api.checkVersion('allow_msg_counter', 12);
  if (check) await check;
  return sendToStream(api, request, (frame) => {
    // The total comes as text, since it may pass 2^53.
    const { val } = answerIn<{ val?: string }>(frame, subject);
    if (val !== undefined) return BigInt(val);
    throw new NatsError(
      'JETSTREAM',
      `The reply on ${show(subject)} has no total. Check that its stream keeps messages.`,
    );
  });
}
