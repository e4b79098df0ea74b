import type { NatsClient } from '../client/client-api.js';
import type { Codec } from '../client/codecs.js';
import type { DecodeErrorPolicy } from '../client/decode-errors.js';
import { standInOf } from '../client/stand-ins.js';
import { checkCount } from '../errors/checks.js';
import { hasCode } from '../errors/nats-error.js';
import { refuseOfficialOptions } from '../errors/official-options.js';
import {
  apiOf,
  decodeStored,
  readLast,
  streamInfo,
  whenReachable,
  type Api,
  type JetStream,
  type KnownStream,
  type StoredMessage,
  type StreamInfo,
} from '../jetstream/inner.js';
import { NANOS_PER_MS } from '../protocol/nanos.js';
import { bucketWriter, type Write } from './bucket-writer.js';
import { changeOf, deletionIn, OPERATION, type KvEntry } from './entries.js';
import { ROLLUP } from './expiry.js';
import { bucketOf, checkKey, inBucket, prefixOf, streamOf } from './names.js';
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
  /** The current value, or null if the key has none. It sees every acknowledged write, unless a mirror is read. */
  get(key: string): Promise<KvEntry<T> | null>;
  /** Writes, and resolves with the new revision. */
  put(key: string, value: W): Promise<number>;
  /**
   * Writes only if the key has no value, and else rejects with `WRONG_SEQUENCE`. With `ttl`, in milliseconds from 1,000
   * and rounded up to whole seconds, the value expires, and replaces the key's history. That needs a bucket with
   * markers (`markerTtl`). A `ttl` that the bucket would change is refused with `BAD_OPTION`.
   */
  create(key: string, value: W, options?: { ttl?: number }): Promise<number>;
  /**
   * Writes only if the key is still at `revision`, and else rejects with `WRONG_SEQUENCE`. With `ttl`, as for `create`,
   * it renews a lease. Without, the key loses any `ttl` of its own.
   */
  update(key: string, value: W, revision: number, options?: { ttl?: number }): Promise<number>;
  /** Removes the value and keeps its history. With `revision`, only if the key is still at it. */
  delete(key: string, options?: { revision?: number }): Promise<void>;
  /**
   * Removes the value and its history. With `revision`, only if the key is still at it. With `ttl`, as for `create`,
   * the record of the purge goes too in the end. After that, a crash of the server can bring an old value back.
   */
  purge(key: string, options?: { revision?: number; ttl?: number }): Promise<void>;
  status(): Promise<BucketStatus>;
}

/** Without these options of the official client, a call would write something else than was asked, or somewhere else. */
const OFFICIAL = { previousSeq: 'a revision', streamName: "the bucket's name", timeout: 'that of jetstream()' };

/** A handle on a bucket that exists or will. It sends nothing by itself. A mirror is read, and its origin written to. */
export function bucket<T>(
  js: JetStream | NatsClient,
  name: string,
  options: BucketOptions<T> & { codec: Codec<T> },
): Bucket<T>;
export function bucket(js: JetStream | NatsClient, name: string, options?: BucketOptions): Bucket<Uint8Array, unknown>;
export function bucket<T>(js: JetStream | NatsClient, name: string, options: BucketOptions<T> = {}): Bucket<T> {
  const standIn = standInOf(js);
  if (standIn) return standIn.derive((present) => bucket(present, name, options as BucketOptions) as Bucket<T>);
  refuseOfficialOptions(options, OFFICIAL);
  return bucketOn(apiOf(js), name, options);
}

export function bucketOn<T = Uint8Array>(
  api: Api,
  name: string,
  { codec, onDecodeError }: BucketOptions<T> = {},
): Bucket<T> {
  const stream = { api, name: streamOf(name) };
  const writer = bucketWriter(stream);
  const missing = inBucket(name);

  /** A write may take several requests, and a drain waits for all of them. */
  async function write(change: Write, options?: object): Promise<number> {
    refuseOfficialOptions(options, OFFICIAL);
    return writer
      .write(change)
      .catch((error) => inBucket(bucketOf(writer.home().name))(error))
      .finally(api.connection.hold());
  }

  function lastChange(from: KnownStream, key: string): Promise<StoredMessage | null> {
    const read = () => readLast(from, (info) => prefixOf(from.name, info) + key);
    return whenReachable(from.api, read).catch(missing).finally(api.connection.hold());
  }

  // As the callback of `keys.map`, a method is also given an index. `Object` makes that harmless as options.
  return {
    ...viewsOf(stream, codec, onDecodeError),
    name,
    async get(key, options?: unknown) {
      refuseOfficialOptions(Object(options), { revision: 'history' });
      const stored = await lastChange(stream, checkKey(key, 'stored'));
      return !stored || deletionIn(stored.headers) ? null : (changeOf(decodeStored(stored, codec)) as KvEntry<T>);
    },
    async put(key, value, options?: unknown) {
      refuseOfficialOptions(Object(options), { ttl: 'create or update' });
      return write({ key: checkKey(key, 'new'), value, codec }, Object(options));
    },
    async create(key, value, options = {}) {
      const at = (revision: number) => write({ key, value, codec, revision, ttl: options.ttl }, options);
      checkKey(key, 'new');
      return at(0)
        .catch(async (error: unknown) => {
          if (!hasCode(error, 'WRONG_SEQUENCE')) throw error;
          // A deleted key still has a last revision: that of its marker.
          const stored = await lastChange(writer.home(), key);
          if (stored && !deletionIn(stored.headers)) throw error;
          return at(stored?.seq ?? 0);
        })
        .finally(api.connection.hold());
    },
    async update(key, value, revision, options = {}) {
      checkCount('revision', revision, 0);
      return write(
        { key: checkKey(key, revision ? 'stored' : 'new'), value, codec, revision, ttl: options.ttl },
        options,
      );
    },
    async delete(key, options = {}) {
      const headers = { [OPERATION]: 'DEL' };
      await write({ key: checkKey(key, 'stored'), revision: options.revision, headers }, Object(options));
    },
    async purge(key, options = {}) {
      const { revision, ttl } = options;
      const headers = { [OPERATION]: 'PURGE', [ROLLUP]: 'sub' };
      await write({ key: checkKey(key, 'stored'), revision, ttl, headers }, Object(options));
    },
    async status() {
      const info = await whenReachable(api, () => streamInfo(api, stream.name)).catch(missing);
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
