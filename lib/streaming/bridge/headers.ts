// The headers that say where a copy came from. They are those of stan2js, and they are the bridge's only checkpoint.
import type { MessageHeaders } from '../../protocol/headers.js';
import { dateOf, nanosOf, type Witness } from '../positions.js';

const CHANNEL = 'Nats-Streaming-Channel';
const SEQUENCE = 'Nats-Streaming-Sequence';
const TIMESTAMP = 'Nats-Streaming-Timestamp';
const RFC_3339 = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(Z|[+-]\d\d:\d\d)$/;

export function headersOf(channel: string, { seq, timeNanos }: Witness): Record<string, string> {
  const fraction = String(timeNanos % 1_000_000_000n).padStart(9, '0');
  const time = `${dateOf(timeNanos).toISOString().slice(0, 19)}.${fraction}Z`;
  return { [CHANNEL]: channel, [SEQUENCE]: String(seq), [TIMESTAMP]: time };
}

/** The message of `channel` that a stored one is a copy of, or undefined if it is none. */
export function originalOf(channel: string, headers: MessageHeaders | undefined): Witness | undefined {
  const seq = headers?.get(SEQUENCE) ?? '';
  const [, seconds, fraction = '', zone] = RFC_3339.exec(headers?.get(TIMESTAMP) ?? '') ?? [];
  const time = Date.parse(seconds + zone);
  if (headers?.get(CHANNEL) !== channel || !/^[1-9]\d{0,14}$/.test(seq) || Number.isNaN(time)) return undefined;
  return { seq: Number(seq), timeNanos: nanosOf(time) + BigInt(fraction.padEnd(9, '0')) };
}
