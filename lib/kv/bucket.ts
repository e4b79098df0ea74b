import type { Codec } from '../client/codecs.js';
import type { DecodeErrorPolicy } from '../client/decode-errors.js';
import { checkCount } from '../errors/checks.js';
import { hasCode } from '../errors/nats-error.js';
import { apiOf, DEFAULT_PREFIX } from '../jetstream/api.js';
import type { JetStream } from '../jetstream/jetstream.js';
import type { StreamPublishOptions } from '../jetstream/publish/publish.js';
import { NANOS_PER_MS } from '../protocol/nanos.js';
import type { StreamInfo } from '../jetstream/manage/stream-types.js';
import { decodeStored } from '../jetstream/manage/get-message.js';
import { changeOf, deletionIn, OPERATION, type KvEntry } from './entries.js';
import { checkKey, inBucket, streamOf } from './names.js';
import { viewsOf, type BucketViews } from './views.js';

/** Options of {@link bucket}. */
export interface BucketOptions<T = Uint8Array> {
  /** Default: values are read as bytes, and written as `publish` does. */
  codec?: Codec<T>;
  /** For a value that `watch`, `snapshot` or `history` cannot decode. Default `'skip'`. */
  onDecodeError?: DecodeErrorPolicy;
}

/** A bucket's settings and size. */
export interface BucketStatus {
  name: string;
  /** Stored changes, old revisions and deletions included. */
  entries: number;
  bytes: number;
  history: number;
  /** Milliseconds, or 0 for none. */
  ttl: number;
  /** How long a marker of expiry is kept, or 0 if watchers do not learn of expiry. */
  markerTtl: number;
  stream: StreamInfo;
}

/** A key-value bucket. It reads `T`, and writes `W`. Every call fails with `BUCKET_NOT_FOUND` while there is none. */
export interface Bucket<T = Uint8Array, W = T> extends BucketViews<T> {
  readonly name: string;
  /** The current value, from the leader, or null if the key has none. */
  get(key: string): Promise<KvEntry<T> | null>;
  /** Writes, and resolves with the new revision. */
  put(key: string, value: W): Promise<number>;
  /**
   * Writes only if the key has no value, and else rejects with `WRONG_SEQUENCE`. With `ttl`, in milliseconds from 1,000,
   * the value expires; that needs a bucket with markers (`markerTtl`).
   */
  create(key: string, value: W, options?: { ttl?: number }): Promise<number>;
  /** Writes only if the key is still at `revision`, and else rejects with `WRONG_SEQUENCE`. */
  update(key: string, value: W, revision: number): Promise<number>;
  /** Removes the value and keeps its history. With `revision`, only if the key is still at it. */
  delete(key: string, options?: { revision?: number }): Promise<void>;
  /**
   * Removes the value and its history. With `revision`, only if the key is still at it. With `ttl`, as for `create`,
   * the record of the purge goes too in the end.
   */
  purge(key: string, options?: { revision?: number; ttl?: number }): Promise<void>;
  status(): Promise<BucketStatus>;
}

/** A handle on a bucket that exists or will. It sends nothing by itself. For a mirror, name the original bucket. */
export function bucket<T>(js: JetStream, name: string, options: BucketOptions<T> & { codec: Codec<T> }): Bucket<T>;
export function bucket(js: JetStream, name: string, options?: BucketOptions): Bucket<Uint8Array, unknown>;
export function bucket<T>(js: JetStream, name: string, { codec, onDecodeError }: BucketOptions<T> = {}): Bucket<T> {
  const api = apiOf(js);
  const stream = streamOf(name);
  const prefix = `$KV.${name}.`;
  // Writes reach another domain or account under its API prefix.
  const route = api.prefix === DEFAULT_PREFIX ? prefix : `${api.prefix}.${prefix}`;
  const missing = inBucket(name);

  const last = (key: string) => js.streams.getMessage(stream, { last_by_subj: prefix + checkKey(key) }).catch(missing);
  const write = async <V>(
    key: string,
    value: V,
    revision: number | undefined,
    options: StreamPublishOptions<V>,
    ttl?: number,
  ) => {
    if (ttl !== undefined) {
      options.headers = { ...options.headers, 'Nats-TTL': `${checkCount('ttl', ttl, 1000)}ms` };
      await api.checkFields({ ttl }, { ttl: 11 });
    }
    options.expect = { lastSubjectSeq: revision };
    return (await js.publish(route + checkKey(key), value, options).catch(missing)).seq;
  };

  return {
    ...viewsOf(api, name, codec, onDecodeError),
    name,
    async get(key) {
      const stored = await last(key);
      return !stored || deletionIn(stored.headers)
        ? null
        : (changeOf(prefix, decodeStored(stored, codec)) as KvEntry<T>);
    },
    put: (key, value) => write(key, value, undefined, { codec }),
    create: (key, value, { ttl } = {}) =>
      write(key, value, 0, { codec }, ttl).catch(async (error: unknown) => {
        // A deleted key still has a last revision: that of its marker.
        const stored = hasCode(error, 'WRONG_SEQUENCE') && (await last(key));
        if (stored === null || (stored && deletionIn(stored.headers)))
          return write(key, value, stored?.seq ?? 0, { codec }, ttl);
        throw error;
      }),
    update: async (key, value, revision) => write(key, value, checkCount('revision', revision, 0), { codec }),
    async delete(key, { revision } = {}) {
      await write(key, undefined, revision, { headers: { [OPERATION]: 'DEL' } });
    },
    async purge(key, { revision, ttl } = {}) {
      await write(key, undefined, revision, { headers: { [OPERATION]: 'PURGE', 'Nats-Rollup': 'sub' } }, ttl);
    },
    async status() {
      const info = await js.streams.info(stream).catch(missing);
      const {
        max_msgs_per_subject: history = 1,
        max_age: age = 0,
        subject_delete_marker_ttl: marker = 0,
      } = info.config;
      const { messages: entries, bytes } = info.state;
      return { name, entries, bytes, history, ttl: age / NANOS_PER_MS, markerTtl: marker / NANOS_PER_MS, stream: info };
    },
  };
}
