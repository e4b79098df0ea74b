import { hasCode, NatsError, show } from '../errors/nats-error.js';
import { JetStreamError } from '../jetstream/errors.js';

/** The stream that holds a bucket. Throws `BAD_NAME`. */
export function streamOf(bucket: string): string {
  if (typeof bucket === 'string' && /^[\w-]{1,252}$/.test(bucket)) return `KV_${bucket}`;
  throw new NatsError('BAD_NAME', `The bucket name ${show(bucket)} may hold only A-Z, a-z, 0-9, _ and -.`);
}

/** Keys are limited to what every NATS client takes. Throws `BAD_NAME`. */
export function checkKey(key: string, wildcards = false): string {
  const valid = (token: string, index: number, all: string[]) =>
    /^[\w/=-]+$/.test(token) || (wildcards && (token === '*' || (token === '>' && index === all.length - 1)));
  if (typeof key === 'string' && key.split('.').every(valid)) return key;
  throw new NatsError(
    'BAD_NAME',
    `The key ${show(key)} must be parts of A-Z, a-z, 0-9, _, -, / and =, joined by dots.`,
  );
}

/** For `catch`: a missing stream is a missing bucket. */
export function inBucket(bucket: string): (error: unknown) => never {
  return (error) => {
    if (!hasCode(error, 'STREAM_NOT_FOUND')) throw error;
    const message = `There is no bucket ${show(bucket)}. Make it with createBucket(), or check its name.`;
    throw new JetStreamError('BUCKET_NOT_FOUND', message, 10059, 404);
  };
}
