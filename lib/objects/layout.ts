// Where a store keeps what, as ADR-20 lays down for all NATS clients. The stream `OBJ_STORE` has an object's chunks
// on `$O.STORE.C.NUID`, and its record on `$O.STORE.M.NAME`, with the name in base64url. A record names its chunks'
// nuid, so writing it swaps the whole content at once.
//
// A mirror under another name keeps the subjects of its origin, or of that one's origin. It is read with `*` for STORE.
import { hasCode, NatsError, show } from '../errors/nats-error.js';
import { JetStreamError, type Api, type StreamInfo, type StreamSource } from '../jetstream/inner.js';
import { toUtf8 } from '../protocol/utf8.js';

const STREAM_NOT_FOUND = 10059;

/** A SHA-256 in progress. */
export interface Hash {
  update(bytes: Uint8Array): unknown;
  digest(): Uint8Array;
}

/** One object store, as the calls on it know it. */
export interface Store {
  /** A write changes this where the store is a mirror, and so works on a `Store` of its own. */
  api: Api;
  readonly bucket: string;
  readonly stream: string;
}

/** Throws `BAD_NAME`. */
export function storeOf(api: Api, bucket: string): Store {
  if (typeof bucket === 'string' && /^[\w-]{1,251}$/.test(bucket)) return { api, bucket, stream: `OBJ_${bucket}` };
  throw new NatsError('BAD_NAME', `The object store name ${show(bucket)} may hold only A-Z, a-z, 0-9, _ and -.`);
}

/** Any text will do that has UTF-8 bytes. Throws `BAD_NAME`. */
export function checkObjectName(name: string): string {
  if (typeof name === 'string' && /^\P{Cs}+$/u.test(name)) return name;
  throw new NatsError('BAD_NAME', `An object's name must be well-formed text and not empty, but is ${show(name)}.`);
}

/** The streams that this one only copies. */
export function originsOf(info: StreamInfo | undefined): readonly StreamSource[] {
  const { mirror, sources = [], subjects } = info?.config ?? {};
  if (mirror) return [mirror];
  return subjects?.length ? [] : sources;
}

/** The store as it is named in the subjects that its stream holds. */
export function asStored(store: Store, info: StreamInfo | undefined): Store {
  return originsOf(info).some(({ name }) => name !== store.stream) ? { ...store, bucket: '*' } : store;
}

export function chunkSubject({ bucket }: Store, nuid: string): string {
  return `$O.${bucket}.C.${nuid}`;
}

export function allRecords({ bucket }: Store): string {
  return `$O.${bucket}.M.>`;
}

export function recordSubject({ bucket }: Store, name: string): string {
  return `$O.${bucket}.M.${toBase64Url(toUtf8(name))}`;
}

/** Where the official JavaScript client keeps a name such as `café`, if that is another place: it encodes as Latin-1. */
export function latin1Subject({ bucket }: Store, name: string): string | undefined {
  if (!/[\x80-\xff]/.test(name) || /[\u0100-\uffff]/.test(name)) return undefined;
  return `$O.${bucket}.M.${toBase64Url(Uint8Array.from(name, (letter) => letter.charCodeAt(0)))}`;
}

export function digestOf(hash: Hash): string {
  return `SHA-256=${toBase64Url(hash.digest())}`;
}

/** With padding. */
function toBase64Url(bytes: Uint8Array): string {
  const binary = Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
  return btoa(binary).replaceAll('+', '-').replaceAll('/', '_');
}

/** For `catch`: a missing stream is a missing store. */
export function inStore({ bucket }: Store): (error: unknown) => never {
  return (error) => {
    if (!hasCode(error, 'STREAM_NOT_FOUND')) throw error;
    const message = `There is no object store ${show(bucket)}. Make it with createObjectStore(), or check its name.`;
    throw new JetStreamError('BUCKET_NOT_FOUND', message, STREAM_NOT_FOUND, 404);
  };
}

export function notFound({ bucket }: Store, name: string): NatsError {
  return new NatsError('OBJECT_NOT_FOUND', `The object store ${bucket} has no object ${show(name)}.`);
}
