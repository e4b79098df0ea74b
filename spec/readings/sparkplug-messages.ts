import { get } from 'sparkplug-payload';
import { message, T } from './read.js';

export const encodePayload = (payload) => get('spBv1.0').encodePayload(payload);
export const decodePayload = (bytes) => get('spBv1.0').decodePayload(bytes);

export const double = (name, value, more = {}) => ({ name, type: 'Double', value, ...more });
export const bdSeq = (value) => ({ name: 'bdSeq', type: 'UInt64', value });

/** A message of the group `g`, such as `sent('DDATA.e.d', ...)`. Its payload is dated T unless `timestamp` is given. */
export function sent(rest, metrics, { timestamp = T, received = timestamp, seq = undefined } = {}) {
  return message(
    encodePayload({ timestamp: timestamp ?? undefined, seq, metrics }),
    `spBv1//0.g.${rest}`,
    received ?? T,
  );
}
