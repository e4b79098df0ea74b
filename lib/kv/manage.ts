import type { Codec } from '../client/codecs.js';
import { checkCount, checkOption } from '../errors/checks.js';
import { apiOf } from '../jetstream/api.js';
import { JetStreamError } from '../jetstream/errors.js';
import type { JetStream } from '../jetstream/jetstream.js';
import { NANOS_PER_MS } from '../protocol/nanos.js';
import type { StreamConfig } from '../jetstream/manage/stream-types.js';
import { bucket, type Bucket, type BucketOptions } from './bucket.js';
import { inBucket, streamOf } from './names.js';

/** Options of {@link createBucket}, with those of the handle that it returns. */
export interface CreateBucketOptions<T = Uint8Array> extends BucketOptions<T> {
  description?: string;
  /** Revisions to keep for each key, from 1 to 64. Default 1. */
  history?: number;
  /** Milliseconds, from 100, after which a value expires. Default: never. */
  ttl?: number;
  /**
   * Milliseconds, from 1,000, for which the server keeps a marker of each expiry, for watchers. 0 turns markers off.
   * Default with `ttl`, from nats-server 2.11: the `ttl`, or a second if that is longer. Otherwise off.
   */
  markerTtl?: number;
  /** Default: no limit. */
  maxBytes?: number;
  /** Bytes. Headers count too: under 100 for a deletion or a condition. Default: the server's `max_payload`. */
  maxValueSize?: number;
  /** Default `'file'`. */
  storage?: 'file' | 'memory';
  /** Default 1. */
  replicas?: number;
  /** Needs nats-server 2.10. Default false. */
  compression?: boolean;
}

const NAME_IN_USE = 10058;

/** Creates a bucket, and resolves with its handle. One that exists is kept if it has the options that are given. */
export function createBucket<T>(
  js: JetStream,
  name: string,
  options: CreateBucketOptions<T> & { codec: Codec<T> },
): Promise<Bucket<T>>;
export function createBucket(
  js: JetStream,
  name: string,
  options?: CreateBucketOptions,
): Promise<Bucket<Uint8Array, unknown>>;
export async function createBucket(js: JetStream, name: string, options: CreateBucketOptions = {}): Promise<Bucket> {
  const { history, ttl, markerTtl, maxBytes, maxValueSize } = options;
  const handle = bucket(js, name, options);
  checkOption(checkCount('history', history ?? 1) <= 64, 'history', 'at most 64', history);
  const limit = (option: string, value?: number) =>
    value === Infinity ? -1 : value === undefined ? value : checkCount(option, value);
  const nanos = (option: string, value: number | undefined, least: number) => {
    checkOption(
      value === undefined || value === 0 || (value >= least && value < 9e12),
      option,
      `milliseconds from ${least}`,
      value,
    );
    return value && Math.round(value * NANOS_PER_MS);
  };

  const asked: Partial<StreamConfig> = {
    description: options.description,
    max_msgs_per_subject: history,
    max_age: nanos('ttl', ttl, 100),
    subject_delete_marker_ttl: nanos('markerTtl', markerTtl, 1000),
    max_bytes: limit('maxBytes', maxBytes),
    max_msg_size: limit('maxValueSize', maxValueSize),
    storage: options.storage,
    num_replicas: options.replicas,
    compression: options.compression ? 's2' : undefined,
  };
  const markers =
    asked.subject_delete_marker_ttl ?? (ttl && (await apiOf(js).isAtLeast(11)) ? Math.max(asked.max_age!, 1e9) : 0);

  try {
    await js.streams.add({
      ...asked,
      name: streamOf(name),
      subjects: [`$KV.${name}.>`],
      max_msgs_per_subject: history ?? 1,
      discard: 'new',
      allow_rollup_hdrs: true,
      allow_direct: true,
      deny_delete: true,
      ...(markers && { allow_msg_ttl: true, subject_delete_marker_ttl: markers }),
    });
  } catch (error) {
    // Other clients choose other defaults, which is no reason to refuse their bucket.
    if (!(error instanceof JetStreamError && error.err_code === NAME_IN_USE)) throw error;
    const { config } = await js.streams.info(streamOf(name));
    if (Object.entries(asked).some(([field, value]) => value !== undefined && (value || 0) !== (config[field] || 0)))
      throw error;
  }
  return handle;
}

/** Deletes a bucket with all that it holds. Its watchers error with `BUCKET_NOT_FOUND`. */
export async function deleteBucket(js: JetStream, name: string): Promise<void> {
  await js.streams.delete(streamOf(name)).catch(inBucket(name));
}
