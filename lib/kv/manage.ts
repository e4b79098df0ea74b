import type { NatsClient } from '../client/client-api.js';
import type { Codec } from '../client/codecs.js';
import { checkCount, checkOption } from '../errors/checks.js';
import { refuseOfficialOptions } from '../errors/official-options.js';
import {
  apiOf,
  deleteStream,
  ensureStream,
  whenReachable,
  type Api,
  type JetStream,
  type StreamConfig,
  type StreamSource,
} from '../jetstream/inner.js';
import { NANOS_PER_MS } from '../protocol/nanos.js';
import { bucket, type Bucket, type BucketOptions } from './bucket.js';
import { checkLifetime } from './expiry.js';
import { bucketOf, inBucket, streamOf } from './names.js';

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
  /**
   * Makes this bucket a copy of the bucket `name`, in the JetStream `domain` (default: the same one). Reads are then
   * answered by the copy, and writes go to that origin.
   */
  mirror?: { name: string; domain?: string };
}

const OFFICIAL = {
  bindOnly: 'bucket()',
  markerTTL: 'markerTtl',
  max_age: 'ttl',
  max_bytes: 'maxBytes',
  num_replicas: 'replicas',
  metadata: 'js.streams.update',
  placement: 'js.streams.update',
  republish: 'js.streams.update',
  sources: 'js.streams.update',
};

/** Creates a bucket, and resolves with its handle. One that exists is kept if it has the options that are given. */
export function createBucket<T>(
  js: JetStream | NatsClient,
  name: string,
  options: CreateBucketOptions<T> & { codec: Codec<T> },
): Promise<Bucket<T>>;
export function createBucket(
  js: JetStream | NatsClient,
  name: string,
  options?: CreateBucketOptions,
): Promise<Bucket<Uint8Array, unknown>>;
export async function createBucket(
  js: JetStream | NatsClient,
  name: string,
  options: CreateBucketOptions = {},
): Promise<Bucket> {
  const api = apiOf(js);
  const handle = bucket(js, name, options);
  refuseOfficialOptions(options, OFFICIAL);
  const asked = askedConfig(options);
  const stream = { api, name: streamOf(name) };
  const fits = (config: StreamConfig) => hasSettings(config, asked);
  const newConfig = async () => ({ ...asked, ...(await standardConfig(api, name, asked)) });
  await whenReachable(api, () => ensureStream(stream, fits, newConfig)).finally(api.connection.hold());
  return handle;
}

/** The settings that the options name. The others are undefined. */
function askedConfig(options: CreateBucketOptions): Partial<StreamConfig> {
  const { history, ttl, markerTtl, maxBytes, maxValueSize, mirror } = options;
  checkOption(checkCount('history', history ?? 1) <= 64, 'history', 'at most 64', history);
  checkOption(
    !(mirror && markerTtl),
    'markerTtl',
    "left out for a mirror, which copies its origin's markers",
    markerTtl,
  );
  const limit = (option: string, value?: number) => {
    if (value === undefined) return undefined;
    return value === Infinity ? -1 : checkCount(option, value);
  };
  const nanos = (option: string, value: number | undefined, least: number) =>
    value === undefined || value === 0 ? value : Math.round(checkLifetime(option, value, least) * NANOS_PER_MS);

  return {
    description: options.description,
    max_msgs_per_subject: history,
    max_age: nanos('ttl', ttl, 100),
    subject_delete_marker_ttl: nanos('markerTtl', markerTtl, 1000),
    max_bytes: limit('maxBytes', maxBytes),
    max_msg_size: limit('maxValueSize', maxValueSize),
    storage: options.storage,
    num_replicas: options.replicas,
    compression: options.compression ? 's2' : undefined,
    mirror: mirror && {
      ...mirror,
      name: streamOf(bucketOf(mirror.name)),
      ...(mirror.domain && { external: { api: `$JS.${mirror.domain}.API` } }),
    },
  };
}

/** What makes a stream a bucket, with the defaults. */
async function standardConfig(api: Api, name: string, asked: Partial<StreamConfig>): Promise<StreamConfig> {
  const config: StreamConfig = {
    name: streamOf(name),
    max_msgs_per_subject: asked.max_msgs_per_subject ?? 1,
    discard: 'new',
    allow_rollup_hdrs: true,
    allow_direct: true,
    deny_delete: true,
  };
  // A mirror ends a key's own ttl by itself, so that a lease runs out while the uplink is down too.
  if (asked.mirror) return { ...config, mirror_direct: true, allow_msg_ttl: (await api.isAtLeast(11)) || undefined };
  const { max_age: ttl, subject_delete_marker_ttl: markerTtl } = asked;
  const markers = markerTtl ?? (ttl && (await api.isAtLeast(11)) ? Math.max(ttl, 1000 * NANOS_PER_MS) : 0);
  return {
    ...config,
    subjects: [`$KV.${name}.>`],
    ...(markers && { allow_msg_ttl: true, subject_delete_marker_ttl: markers }),
  };
}

/** Only what was asked for counts: other clients choose other defaults, which is no reason to refuse their bucket. */
function hasSettings(config: StreamConfig, { mirror, ...asked }: Partial<StreamConfig>): boolean {
  const origin = (source?: StreamSource) => `${source?.external?.api} ${source?.name}`;
  return (
    (!mirror || origin(mirror) === origin(config.mirror)) &&
    Object.entries(asked).every(([field, value]) => value === undefined || (value || 0) === (config[field] || 0))
  );
}

/** Deletes a bucket with all that it holds. Its watchers error with `BUCKET_NOT_FOUND`. */
export async function deleteBucket(js: JetStream | NatsClient, name: string): Promise<void> {
  await deleteStream(apiOf(js), streamOf(name)).catch(inBucket(name));
}
