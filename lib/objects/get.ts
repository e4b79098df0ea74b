// A get finds the record, and reads the chunks that it names with a finite ordered read. That read ends even if chunks
// are gone, so a get never waits for what cannot come. The last chunk is handed over only if the digest is right:
// whoever has received `size` bytes has the right ones.
import { concatMap, Observable, throwError } from 'rxjs';
import { NatsError, show } from '../errors/nats-error.js';
import { withLoop, type ReadView } from '../jetstream/inner.js';
import { viewOf } from '../protocol/frames.js';
import { findRecord, infoIn, liveIn } from './find-record.js';
import {
  checkObjectName,
  chunkSubject,
  digestOf,
  inStore,
  notFound,
  storeOf,
  type Hash,
  type Store,
} from './layout.js';
import { Operation } from './operation.js';
import { readStore } from './read-store.js';
import type { ObjectChunks, ObjectInfo } from './store-api.js';

/** A link is made only to an object, but that may be replaced by a link later, and so links can form a circle. */
const MOST_LINKS = 8;

type ChunkOptions = Pick<ReadView<Uint8Array, never>, 'pace' | 'read'>;

export function getObject(store: Store, createHash: () => Hash, name: string): ObjectChunks {
  checkObjectName(name);
  return withLoop((pace) =>
    locate(store, name).pipe(
      concatMap((info) =>
        info ? readChunks(store, createHash, info, { pace }) : throwError(() => notFound(store, name)),
      ),
    ),
  );
}

export async function getBytes(
  store: Store,
  createHash: () => Hash,
  name: string,
): Promise<Uint8Array<ArrayBuffer> | null> {
  const { connection, timeout } = store.api;
  const info = await followLinks(new Operation(store, timeout), checkObjectName(name));
  if (!info) return null;
  let bytes: Uint8Array<ArrayBuffer>;
  try {
    bytes = new Uint8Array(info.size);
  } catch (cause) {
    throw new NatsError('LIMIT', `The ${info.size} bytes of ${show(name)} do not fit in memory. Use get().`, cause);
  }
  let filled = 0;
  const release = connection.hold();
  // Each chunk is copied into place at once, so a view of it serves, and no memory is taken for it.
  await readChunks(store, createHash, info, { read: viewOf })
    .forEach((chunk) => {
      bytes.set(chunk, filled);
      filled += chunk.length;
    })
    .finally(release);
  return bytes;
}

function locate(store: Store, name: string): Observable<ObjectInfo | null> {
  return new Observable((subscriber) => {
    const operation = new Operation(store);
    followLinks(operation, name).then(
      (info) => {
        subscriber.next(info);
        subscriber.complete();
      },
      (error) => subscriber.error(error),
    );
    return () => operation.cancel();
  });
}

async function followLinks(operation: Operation, name: string): Promise<ObjectInfo | null> {
  let target = { store: operation.store, name };
  for (let links = 0; links <= MOST_LINKS; links++) {
    const { store, name: targetName } = target;
    const info = infoIn(store, await operation.retry(() => findRecord(store, targetName).catch(inStore(store))));
    if (!info?.link) return info;
    const { bucket, name: next } = info.link;
    if (!next) throw new NatsError('BAD_NAME', `${show(name)} links to the store ${show(bucket)}, not to an object.`);
    target = { store: storeOf(store.api, bucket), name: checkObjectName(next) };
  }
  throw new NatsError('LIMIT', `${show(name)} leads through more than ${MOST_LINKS} links. They may form a circle.`);
}

function readChunks(
  { api }: Store,
  createHash: () => Hash,
  info: ObjectInfo,
  how: ChunkOptions,
): Observable<Uint8Array> {
  const store = storeOf(api, info.bucket);
  return new Observable((subscriber) => {
    const hash = createHash();
    const operation = new Operation(store, Infinity, true);
    let received = 0;

    function finish(last?: Uint8Array): void {
      if (received > info.size) return subscriber.error(damaged(info, `has more than its ${info.size} bytes`));
      if (!isSameDigest(digestOf(hash), info.digest)) return subscriber.error(damaged(info, 'has a wrong digest'));
      if (last) subscriber.next(last);
      subscriber.complete();
    }

    if (!info.digest.startsWith('SHA-256=')) {
      throw new NatsError('UNSUPPORTED', `The digest of ${show(info.name)} is ${show(info.digest)}, not a SHA-256.`);
    }
    if (!info.size) return finish();
    if (!info.nuid) throw damaged(info, 'names no chunks');

    const view = { codec: undefined, follow: false, undecodable() {}, missed: 'missed' as const, ...how };
    subscriber.add(() => operation.cancel());
    const messages = readStore<Uint8Array, 'missed'>(store, 'first', (named) => chunkSubject(named, info.nuid), view);
    return messages.subscribe({
      next(message) {
        // What was removed may be another object's. If it was ours, the read ends short.
        if (message === 'missed' || subscriber.closed) return;
        hash.update(message.data);
        received += message.data.length;
        if (received < info.size) subscriber.next(message.data);
        else finish(message.data);
      },
      error: (error) => subscriber.error(error),
      complete() {
        const fail = (error: unknown) => subscriber.error(error);
        whyShort(operation, info, received).then(fail, fail);
      },
    });
  });
}

/** Clients differ in their padding and in their alphabet. */
function isSameDigest(ours: string, stored: string): boolean {
  const plain = (digest: string) =>
    digest
      .replace(/={1,2}$/, '')
      .replaceAll('+', '-')
      .replaceAll('/', '_');
  return plain(ours) === plain(stored);
}

/** It retries during an outage, as the read does: an object is called damaged only when its record says so. */
async function whyShort(operation: Operation, info: ObjectInfo, received: number): Promise<NatsError> {
  const found = await operation.retry(() => findRecord(operation.store, info.name).catch(inStore(operation.store)));
  if (liveIn(found)?.data.nuid === info.nuid) {
    return damaged(info, `lacks chunks: it has only ${received} of its ${info.size} bytes`);
  }
  const what = liveIn(found) ? 'replaced' : 'deleted';
  return new NatsError('OBJECT_REPLACED', `The object ${show(info.name)} was ${what} while it was read. Start again.`);
}

function damaged({ name, bucket }: ObjectInfo, fault: string): NatsError {
  return new NatsError('OBJECT_DAMAGED', `The object ${show(name)} in ${bucket} ${fault}. Put it again.`);
}
