import type { Observable } from 'rxjs';
import type { StreamInfo } from '../jetstream/inner.js';
import type { KvEvent } from '../kv/entries.js';
import type { HeadersInput } from '../protocol/headers.js';

/** What a link points to: an object, or without `name` a whole store. */
export interface ObjectLink {
  readonly bucket: string;
  readonly name?: string;
}

/** What a store knows of an object or a link. */
export interface ObjectInfo {
  readonly name: string;
  /** The name of its store. */
  readonly bucket: string;
  /** The size of its content in bytes, or 0 for a link. */
  readonly size: number;
  readonly chunks: number;
  /** `SHA-256=` and the hash in base64url. It is empty for a link. */
  readonly digest: string;
  /** The id of its content, which is new with each `put`. */
  readonly nuid: string;
  /** The revision of its last change. Pass it to `put` to replace only this version. */
  readonly revision: number;
  /** When it last changed: by the server's clock, but by the client's in what a write returns. */
  readonly mtime: Date;
  readonly description: string;
  readonly headers: Readonly<Record<string, readonly string[]>>;
  readonly metadata: Readonly<Record<string, string>>;
  /** Only in a link: what it points to. */
  readonly link?: ObjectLink;
}

/** What may be stored with an object. Together they must fit in one message. */
export interface ObjectDetails {
  description?: string;
  headers?: HeadersInput;
  metadata?: Readonly<Record<string, string>>;
}

/** Options of `put`. */
export interface PutObjectOptions extends ObjectDetails {
  /** The most bytes in a chunk. It is lowered to what the server and the store take. Default 128 KiB. */
  chunkSize?: number;
  /** Stores the object only if it is still at this revision, and else errors with `WRONG_SEQUENCE`. 0 means "none yet". */
  revision?: number;
}

/** A `Blob` or `File`, by its shape, so that these declarations need neither the DOM's types nor Node's. */
export interface BlobSource {
  readonly size: number;
  slice(start: number, end: number): { arrayBuffer(): Promise<ArrayBuffer> };
}

/** A `ReadableStream`, by its shape. */
export interface StreamSource {
  getReader(): {
    read(): Promise<{ done: boolean; value?: Piece }>;
    cancel(): Promise<void>;
  };
}

export type Piece = ArrayBufferView | ArrayBuffer | string;

/** Bytes, a string (as UTF-8), a `Blob`, or a `ReadableStream` or async iterable of bytes or strings. */
export type ObjectSource = Piece | BlobSource | StreamSource | AsyncIterable<Piece>;

/** How far a `put` is. */
export interface PutProgress {
  /** The bytes that the server has confirmed. */
  readonly sent: number;
  /** Only in the last value: the object is now stored. */
  readonly info?: ObjectInfo;
}

/** An object's content. Each subscriber, and each `for await` loop, reads for itself. */
export type ObjectChunks = Observable<Uint8Array> & AsyncIterable<Uint8Array>;

/** An object store's settings and size. */
export interface ObjectStoreStatus {
  name: string;
  description: string;
  /** All that it holds, the server's overhead included. */
  bytes: number;
  /** Milliseconds, or 0 for none. */
  ttl: number;
  sealed: boolean;
  stream: StreamInfo;
}

/** Named objects of any size. Every call fails with `BUCKET_NOT_FOUND` while there is no such store. */
export interface ObjectStore {
  readonly name: string;
  /**
   * Stores an object, in place of any other of that name. Cold. Emits after each chunk, and last with `info`.
   * Backpressure: it reads the source only as fast as the server confirms. It resumes after any outage. If it errors or
   * is unsubscribed from, what was sent is removed and the old object stays. `drain()` waits for it, and `close()`
   * errors it with `CLOSED`.
   */
  put(name: string, source: ObjectSource, options?: PutObjectOptions): Observable<PutProgress>;
  /**
   * An object's chunks, in order, across reconnects. Cold. As an async iterable it pulls only as the loop advances.
   * A link is followed. The last chunk comes only if the size and the digest are right. Errors with
   * `OBJECT_NOT_FOUND`, `OBJECT_DAMAGED`, or `OBJECT_REPLACED` if it is replaced or deleted during the read.
   */
  get(name: string): ObjectChunks;
  /** An object's whole content, or null if there is none. It rejects as `get` errors. */
  getBytes(name: string): Promise<Uint8Array<ArrayBuffer> | null>;
  /** What is known of an object, or null if there is none. A link is not followed. */
  info(name: string): Promise<ObjectInfo | null>;
  /** Removes an object or a link. It is idempotent. A name that was never put is `OBJECT_NOT_FOUND`. */
  delete(name: string): Promise<void>;
  /**
   * Makes `name` a link to an object of this store, given by its name, or to `{ bucket, name }`, such as the `info` of
   * an object in any store. It may replace a link, but rejects with `WRONG_SEQUENCE` if an object has that name.
   */
  link(name: string, target: string | ObjectLink): Promise<ObjectInfo>;
  /** Changes the details that are given, or renames. Rejects with `WRONG_SEQUENCE` if the new name is taken. */
  update(name: string, changes: ObjectDetails & { name?: string }): Promise<ObjectInfo>;
  /** Makes the store read-only, for ever. */
  seal(): Promise<ObjectStoreStatus>;
  /** The store's settings and size. */
  status(): Promise<ObjectStoreStatus>;
  /** Each object and link, once. Then completes. Cold. */
  list(): Observable<ObjectInfo>;
  /**
   * As a bucket's `watch`, with an object's name as the `key` and its info as the `value`: the newest change of each
   * name, deletions included, then one `'ready'`, then every change. Cold. Completes on close.
   */
  watch(): Observable<KvEvent<ObjectInfo>>;
}
