import { encodePayload, type Decoder } from '../client/codecs.js';
import { DecodeError } from '../client/decode-errors.js';
import { NatsError, show } from '../errors/nats-error.js';
import { checkLineLength, checkSubject, matchesSubject } from '../protocol/subjects.js';
import { toUtf8 } from '../protocol/utf8.js';
import type { EventFacts, PendingEvent } from './pending-event.js';
import type { StoreSettings } from './store-settings.js';

/** The subject and payload of a dispatched event. Throws if it could never be stored, or never be read back. */
export function encodeEvent<S, T>({ api, plan, codec, subjectOf }: StoreSettings<S, T>, event: T) {
  const subject = subjectOf(event);
  checkSubject(subject, 'literal');
  checkLineLength(subject);
  if (plan.filters.length && !plan.filters.some((filter) => matchesSubject(filter, subject))) {
    const fault = `is outside the store's filter ${plan.filters.join(', ')}, so the store would never see it`;
    throw new NatsError(
      'BAD_SUBJECT',
      `The subject ${show(subject)} ${fault}. A subjectTemplate keeps an id one token.`,
    );
  }

  const encoded = encodePayload(event, codec);
  const payload = typeof encoded === 'string' ? toUtf8(encoded) : new Uint8Array(encoded);
  const limit = api.connection.info?.max_payload ?? Infinity;
  if (payload.length > limit) {
    const fault = `has ${payload.length} bytes, over the server's max_payload of ${limit}`;
    throw new NatsError('MAX_PAYLOAD', `The event on ${show(subject)} ${fault}. Split it, or raise the limit.`);
  }

  try {
    // The reducer gets a pending event as it will get the stored one.
    return { subject, payload, content: { event, data: codec.decode(payload.slice()) } };
  } catch (cause) {
    throw new DecodeError(subject, payload, cause);
  }
}

/** An event from an earlier run or another tab. With an error, it is only there to be rejected. */
export function eventFromRecord<T>(codec: Decoder<T>, facts: EventFacts, error?: NatsError): PendingEvent<T> {
  let content: PendingEvent<T>['content'];
  try {
    const data = codec.decode(facts.payload.slice());
    content = { event: data, data };
  } catch (cause) {
    error ??= new DecodeError(facts.subject, facts.payload, cause);
  }
  return { content, ...facts, saved: true, unanswered: facts.sent, failure: error && { error }, hidden: !!error };
}
