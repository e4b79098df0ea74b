// This entry of the library runs everywhere. Its other one loads Node's worker threads, which we do not need.
import { Decompress } from 'fflate/browser';
import { messageOf } from '../../errors/nats-error.js';
import { MAX_INFLATED_BYTES } from '../limits.js';

/** Data inflates about a thousandfold at most, so the limit is checked at least every 4 MiB. */
const STEP = 4096;

/** Inflates DEFLATE or GZIP, which their first bytes tell apart. Throws for damaged data, and at the limit. */
export function inflate(body: Uint8Array): Uint8Array {
  const chunks: Uint8Array[] = [];
  let length = 0;
  const stream = new Decompress((chunk) => {
    length += chunk.length;
    if (length > MAX_INFLATED_BYTES) throw new Error(`it is larger than the limit of ${MAX_INFLATED_BYTES} bytes`);
    chunks.push(chunk);
  });
  try {
    for (let at = 0; at < body.length; at += STEP) stream.push(body.subarray(at, at + STEP), at + STEP >= body.length);
    if (length === 0) throw new Error('it is empty');
  } catch (cause) {
    throw new Error(`its compressed body cannot be inflated (${messageOf(cause)})`, { cause });
  }
  const whole = new Uint8Array(length);
  let filled = 0;
  for (const chunk of chunks) {
    whole.set(chunk, filled);
    filled += chunk.length;
  }
  return whole;
}
