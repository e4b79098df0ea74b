// The way from an event to its bytes, and back from those that a record holds.
import { encodePayload } from '../../client/codecs.js';
import { DecodeError } from '../../client/decode-errors.js';
import { messageOf, NatsError, show } from '../../errors/nats-error.js';
import { checkLineLength, checkSubject, matchesSubject } from '../../protocol/subjects.js';
import { toUtf8 } from '../../protocol/utf8.js';
import { payloadOf, type EventRow } from '../record/event-row.js';
import type { StoreSettings } from '../store-settings.js';

export interface Content<T> {
  /** As it was dispatched. */
  readonly event: T;
  /** As the reducer will get it from the stream. */
  readonly data: T;
  readonly subject: string;
  readonly payload: Uint8Array;
}

export function isInFilter({ filters }: { filters: readonly string[] }, subject: string): boolean {
  return !filters.length || filters.some((filter) => matchesSubject(filter, subject));
}

/** Throws if the event could never be stored, or never be read back. */
export function encodeEvent<S, T>(settings: StoreSettings<S, T>, event: T): Content<T> {
  const subject = settings.subjectOf(event);
  checkSubject(subject, 'literal');
  checkLineLength(subject);
  if (!isInFilter(settings, subject)) {
    const fault = `is outside the store's filter ${settings.filters.join(', ')}, so the store would never see it`;
    throw new NatsError(
      'BAD_SUBJECT',
      `The subject ${show(subject)} ${fault}. A subjectTemplate keeps an id one token.`,
    );
  }

  const encoded = encodePayload(event, settings.codec);
  const payload = typeof encoded === 'string' ? toUtf8(encoded) : new Uint8Array(encoded);
  const limit = settings.api.connection.info?.max_payload ?? Infinity;
  if (payload.length > limit) {
    const fault = `has ${payload.length} bytes, over the server's max_payload of ${limit}`;
    throw new NatsError('MAX_PAYLOAD', `The event on ${show(subject)} ${fault}. Split it, or raise the limit.`);
  }
  return { event, data: decode(settings, subject, payload), subject, payload };
}

/** The event of a row of this version or an earlier one. Throws if it cannot be read. */
export function readRow<S, T>(settings: StoreSettings<S, T>, row: EventRow): Content<T> {
  const { subject, version } = row;
  const payload = payloadOf(row);
  const migrate = version === settings.version ? undefined : settings.persist?.migrate;
  if (!migrate) {
    const data = decode(settings, subject, payload);
    return { event: data, data, subject, payload };
  }

  let event: T;
  try {
    event = migrate({ subject, payload: payload.slice(), version });
    if (event === undefined) throw new TypeError('it gave no event');
    if (event instanceof Promise) throw new TypeError('it must not be async');
  } catch (cause) {
    throw new DecodeError(subject, payload, new Error(`persist.migrate failed: ${messageOf(cause)}`, { cause }));
  }
  return encodeEvent(settings, event);
}

function decode<S, T>({ codec }: StoreSettings<S, T>, subject: string, payload: Uint8Array): T {
  try {
    return codec.decode(payload.slice());
  } catch (cause) {
    throw new DecodeError(subject, payload, cause);
  }
}
