import { json } from 'reactive-nats';

const MAX_PAYLOAD = 1024 * 1024;
/** The first passes `max_payload` in base64. The second leaves room for little but headers. */
const LARGE_SIZES = [800_000, MAX_PAYLOAD - 1024];

/**
 * JSON, in which the values that `isLarge` picks are near `max_payload`. Spaces in front make them so, which every
 * JSON reader skips: the history stays small, and a payload that is cut short cannot be read.
 */
export function paddedJson(isLarge) {
  let count = 0;
  return {
    decode: json().decode,
    encode(value) {
      const size = isLarge(value) ? LARGE_SIZES[count++ % LARGE_SIZES.length] : 0;
      return Buffer.from(JSON.stringify(value).padStart(size));
    },
  };
}
