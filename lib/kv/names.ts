import { checkOption } from '../errors/checks.js';
import { hasCode, NatsError, show } from '../errors/nats-error.js';
import { JetStreamError, type StreamInfo } from '../jetstream/inner.js';
import { matchesSubject } from '../protocol/subjects.js';

/** The stream that holds a bucket. Throws `BAD_NAME`. */
export function streamOf(bucket: string): string {
  if (typeof bucket === 'string' && /^[\w-]{1,252}$/.test(bucket)) return `KV_${bucket}`;
  throw new NatsError('BAD_NAME', `The bucket name ${show(bucket)} may hold only A-Z, a-z, 0-9, _ and -.`);
}

export function bucketOf(stream: string): string {
  return stream.replace(/^KV_/, '');
}

/** What comes before the key in a bucket's subjects. A mirror keeps its origin's subjects, unless it transforms them. */
export function prefixOf(stream: string, info?: StreamInfo): string {
  const mirror = info?.config.mirror;
  const transforms = mirror?.subject_transforms as { src: string; dest: string }[] | undefined;
  const subject = transforms?.[0]?.dest || mirror?.filter_subject || '';
  return /^\$KV\.[\w-]+\./.exec(subject)?.[0] ?? `$KV.${bucketOf(mirror?.name ?? stream)}.`;
}

export function keyOf(subject: string): string {
  return subject.slice(subject.indexOf('.', '$KV.'.length) + 1);
}

/** One part of a key. A new key is limited to what every NATS client takes, but other writers can store any token. */
const PARTS = { new: /^[\w/=-]+$/, stored: /^(?![*>]$)[^ \p{Cc}]+$/u, filter: /^[^ \p{Cc}]+$/u };

/** Throws `BAD_NAME`. */
export function checkKey(key: string, kind: keyof typeof PARTS): string {
  const isValid = (part: string, index: number, parts: string[]) =>
    PARTS[kind].test(part) && (part !== '>' || index === parts.length - 1);
  if (typeof key === 'string' && key.split('.').every(isValid)) return key;
  throw new NatsError(
    'BAD_NAME',
    `The key ${show(key)} must be parts of A-Z, a-z, 0-9, _, -, / and =, joined by dots.`,
  );
}

/** The filters that no other one covers: the server refuses a list with both. Throws `BAD_NAME`. */
export function distinctFilters(keys: string | readonly string[]): string[] {
  const isOptions = Object(keys) === keys && !Array.isArray(keys);
  checkOption(!isOptions, 'filter', 'a key, a pattern or a list of them', keys);
  const filters = [...new Set([keys].flat())].map((key) => checkKey(key, 'filter'));
  const covers = (wide: string, narrow: string) =>
    wide !== narrow && matchesSubject(wide, narrow) && (wide.endsWith('>') || !narrow.endsWith('>'));
  const patterns = filters.filter((filter) => /[*>]/.test(filter));
  return filters.filter((narrow) => !patterns.some((wide) => covers(wide, narrow)));
}

/** For `catch`: a missing stream is a missing bucket. */
export function inBucket(bucket: string): (error: unknown) => never {
  return (error) => {
    if (!hasCode(error, 'STREAM_NOT_FOUND')) throw error;
    const message = `There is no bucket ${show(bucket)}. Make it with createBucket(), or check its name.`;
    throw new JetStreamError('BUCKET_NOT_FOUND', message, 10059, 404);
  };
}
