import type { Codec } from '../client/codecs.js';
import type { DecodeErrorPolicy } from '../client/decode-errors.js';
import { standInOf } from '../client/stand-ins.js';
import { checkCount } from '../errors/checks.js';
import { hasCode } from '../errors/nats-error.js';
import { refuseOfficialOptions } from '../errors/official-options.js';
import { apiOf } from '../jetstream/api.js';
import type { JetStream } from '../jetstream/jetstream.js';
import { knownStream, type KnownStream } from '../jetstream/manage/known-stream.js';
import { decodeStored, readMessage } from '../jetstream/manage/read-message.js';
import type { StoredMessage, StreamInfo } from '../jetstream/manage/stream-types.js';
import { NANOS_PER_MS } from '../protocol/nanos.js';
import { BucketWriter, type Write } from './bucket-writer.js';
import { changeOf, deletionIn, OPERATION, type KvEntry } from './entries.js';
import { ROLLUP } from './expiry.js';
import { bucketOf, checkKey, inBucket, prefixOf, streamOf } from './names.js';
import { viewsOf, type BucketViews } from './views.js';
import { whenReachable } from './when-reachable.js';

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
   * the record of the purge goes too in the end.
   */
  purge(key: string, options?: { revision?: number; ttl?: number }): Promise<void>;
  status(): Promise<BucketStatus>;
}

/** Without these options of the official client, a call would read or write something else than was asked. */
const OFFICIAL = {
  bucket: { streamName: "the bucket's name", timeout: 'the timeout of jetstream()' },
  get: { revision: 'history(key)' },
  put: { previousSeq: 'update', timeout: 'the timeout of jetstream()', ttl: 'create or update' },
  delete: { previousSeq: 'revision' },
};

/** A handle on a bucket that exists or will. It sends nothing by itself. A mirror is read, and its origin written to. */
export function bucket<T>(js: JetStream, name: string, options: BucketOptions<T> & { codec: Codec<T> }): Bucket<T>;
export function bucket(js: JetStream, name: string, options?: BucketOptions): Bucket<Uint8Array, unknown>;
export function bucket<T>(js: JetStream, name: string, options: BucketOptions<T> = {}): Bucket<T> {
  const standIn = standInOf(js);
  if (standIn) return standIn.derive((present) => bucket(present, name, options as BucketOptions) as Bucket<T>);
  refuseOfficialOptions(options, OFFICIAL.bucket);
  const { codec, onDecodeError } = options;
  const api = apiOf(js);
  const stream = knownStream(api, streamOf(name));
  const writer = new BucketWriter(stream);
  const missing = inBucket(name);
  // A call may take several requests, and a drain waits for all of them.
  const write = (change: Write) =>
    writer
      .write(change)
      .catch((error) => inBucket(bucketOf(writer.home.name))(error))
      .finally(api.connection.hold());

  return {
    ...viewsOf(stream, codec, onDecodeError),
    name,
    async get(key, options?: unknown) {
      // As the callback of `keys.map`, it is also given an index.
      refuseOfficialOptions(Object(options), OFFICIAL.get);
      const stored = await lastChange(stream, checkKey(key, 'stored')).catch(missing);
      return !stored || deletionIn(stored.headers) ? null : (changeOf(decodeStored(stored, codec)) as KvEntry<T>);
    },
    async put(key, value, options?: unknown) {
      refuseOfficialOptions(Object(options), OFFICIAL.put);
      return write({ key: checkKey(key, 'new'), value, codec });
    },
    async create(key, value, options = {}) {
      refuseOfficialOptions(options, {});
      const change = { key: checkKey(key, 'new'), value, codec, ttl: options.ttl };
      const release = api.connection.hold();
      try {
        return await write({ ...change, revision: 0 });
      } catch (error) {
        if (!hasCode(error, 'WRONG_SEQUENCE')) throw error;
        // A deleted key still has a last revision: that of its marker.
        const stored = await lastChange(writer.home, key).catch(missing);
        if (stored && !deletionIn(stored.headers)) throw error;
        return await write({ ...change, revision: stored?.seq ?? 0 });
      } finally {
        release();
      }
    },
    async update(key, value, revision, options = {}) {
      refuseOfficialOptions(options, {});
      checkCount('revision', revision, 0);
      return write({ key: checkKey(key, revision ? 'stored' : 'new'), value, codec, revision, ttl: options.ttl });
    },
    async delete(key, options = {}) {
      refuseOfficialOptions(Object(options), OFFICIAL.delete);
      await write({ key: checkKey(key, 'stored'), revision: options.revision, headers: { [OPERATION]: 'DEL' } });
    },
    async purge(key, options = {}) {
      refuseOfficialOptions(Object(options), OFFICIAL.delete);
      const { revision, ttl } = options;
      await write({ key: checkKey(key, 'stored'), revision, ttl, headers: { [OPERATION]: 'PURGE', [ROLLUP]: 'sub' } });
    },
    async status() {
      const info = await whenReachable(api, () => js.streams.info(stream.name)).catch(missing);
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

function lastChange(stream: KnownStream, key: string): Promise<StoredMessage | null> {
  return whenReachable(stream.api, async () => {
    const info = await stream.infoWhenCurrent();
    return readMessage(stream, info, { last_by_subj: prefixOf(stream.name, info) + key });
  }).finally(stream.api.connection.hold());
}
