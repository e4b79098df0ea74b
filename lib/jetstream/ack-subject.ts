import { NatsError, show } from '../errors/nats-error.js';

/** What the reply subject of a JetStream message says of it. */
export interface Delivery {
  readonly deliveries: number;
  readonly seq: number;
  readonly consumerSeq: number;
  /** Nanoseconds since the epoch, as digits: too many for a number. */
  readonly stamp: string;
  readonly pending: number;
}

const DIGIT_ZERO = 0x30;
/** Where the dots of the present subject are. It is reused, since every stored message passes here. */
const dots = /* @__PURE__ */ new Int32Array(12);

/**
 * Reads `$JS.ACK.[domain.account.]stream.consumer.deliveries.seq.consumerSeq.stamp.pending[.more]`.
 * Every stored message passes here, so it is not split into strings. Throws `PROTOCOL`.
 */
export function parseAckSubject(reply: string): Delivery {
  let count = 0;
  for (let at = reply.indexOf('.'); at >= 0 && count < 11; at = reply.indexOf('.', at + 1)) dots[count++] = at;
  dots[count] = reply.length;
  if ((count !== 8 && count < 10) || !reply.startsWith('$JS.ACK.')) throw malformed(reply);
  // The dot before the count of deliveries. The long form has a domain and an account ahead of it.
  const first = count === 8 ? 3 : 5;
  // The stamp stays text, so this only checks it.
  numberAt(reply, first + 3, 20);
  return {
    deliveries: numberAt(reply, first, 16),
    seq: numberAt(reply, first + 1, 16),
    consumerSeq: numberAt(reply, first + 2, 16),
    stamp: reply.slice(dots[first + 3] + 1, dots[first + 4]),
    pending: numberAt(reply, first + 4, 20),
  };
}

function numberAt(reply: string, dot: number, longest: number): number {
  const start = dots[dot] + 1;
  const end = dots[dot + 1];
  if (start === end || end - start > longest) throw malformed(reply);
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = reply.charCodeAt(at) - DIGIT_ZERO;
    if (digit < 0 || digit > 9) throw malformed(reply);
    value = value * 10 + digit;
  }
  return value;
}

function malformed(reply: string): NatsError {
  return new NatsError('PROTOCOL', `${show(reply)} is not the reply subject of a JetStream message.`);
}
