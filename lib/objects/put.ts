// Uploads an object. A put is atomic for readers, because the content is under a new nuid that only the record names:
//
//   1. Send the chunks (`ChunkWriter`). Nobody sees them yet, so a failure or an unsubscribe only has to purge them.
//   2. Write the record (`RecordChange`), by compare-and-set. This is the commit point.
//   3. Purge the chunks of the object that it replaced (`discard.ts`).
//
// Once the record is sent it cannot be recalled, so from there the put runs to its end, even without a subscriber. If
// it is unknown whether the record was stored, the put does not purge its chunks: stray chunks only cost space, but a
// record without its chunks is a damaged object.
import { nuid as nuids } from 'nuid';
import { Observable } from 'rxjs';
import { checkCount } from '../errors/checks.js';
import { NatsError, show } from '../errors/nats-error.js';
import { lookUp } from '../jetstream/inner.js';
import { ChunkWindow } from './chunk-window.js';
import { ChunkWriter } from './chunk-writer.js';
import { discardReplaced, purgeOnClose } from './discard.js';
import { findToChange, liveIn, type Found } from './find-record.js';
import { checkObjectName, digestOf, type Hash, type Store } from './layout.js';
import { cancelled, Operation } from './operation.js';
import { checkFields, detailFields, infoOf } from './record.js';
import { RecordChange } from './record-change.js';
import { checkSource, chunksOf, openSource } from './sources.js';
import type { ObjectSource, PutObjectOptions, PutProgress } from './store-api.js';

const CHUNK_SIZE = 128 * 1024;
/** Bytes of a message for our own headers, and for those that servers add between accounts. */
const HEADER_ROOM = 512;

export function putObject(
  opened: Store,
  createHash: () => Hash,
  name: string,
  source: ObjectSource,
  options: PutObjectOptions = {},
): Observable<PutProgress> {
  checkObjectName(name);
  checkSource(source);
  checkFields(options, ['description', 'headers', 'metadata', 'chunkSize', 'revision']);
  const details = detailFields(options);
  const wantedChunkSize = checkCount('chunkSize', options.chunkSize ?? CHUNK_SIZE);
  const { revision } = options;
  if (revision !== undefined) checkCount('revision', revision, 0);

  function checkRevision(found: Found): void {
    const current = liveIn(found)?.seq ?? 0;
    if (revision === undefined || revision === current || revision === found.revision) return;
    const fault = `is at revision ${current}, not ${revision}. Another write came first: read again, and retry`;
    throw new NatsError('WRONG_SEQUENCE', `The object ${show(name)} ${fault}.`);
  }

  return new Observable((subscriber) => {
    const store = { ...opened };
    const pieces = openSource(source);
    const nuid = nuids.next();
    const operation = new Operation(store);
    const writer = new ChunkWriter(store, nuid);
    const change = new RecordChange(operation, name);
    // `drain()` waits for the whole put, its clean-up included.
    const release = store.api.connection.hold();
    const stopListening = purgeOnClose(store, nuid, () => writer.hasSent && !change.mayBeStored);

    async function upload(): Promise<PutProgress> {
      // What would fail at the end should fail before a long upload.
      checkRevision(await operation.retry(() => findToChange(store, name)));
      const { largestChunk, hasOneReplica } = await operation.retry(() => limitsOf(store));
      const chunkSize = Math.min(wantedChunkSize, largestChunk);
      const window = new ChunkWindow(chunkSize, store.api.timeout, hasOneReplica);
      // The buffers of confirmed chunks are reused, so a large upload does not allocate one for each chunk.
      const spare: Uint8Array[] = [];
      const hash = createHash();
      let size = 0;
      let count = 0;
      await writer.append(operation, chunksOf(pieces, chunkSize, spare), window, (chunk) => {
        hash.update(chunk);
        size += chunk.length;
        count++;
        spare.push(chunk);
        subscriber.next({ sent: size });
      });

      const content = { nuid, size, chunks: count, digest: digestOf(hash), options: { max_chunk_size: chunkSize } };
      const { replaced, stored } = await change.apply((found) => {
        if (subscriber.closed) throw cancelled();
        // Another writer may have come first during the upload.
        checkRevision(found);
        return { name, bucket: store.bucket, ...details, ...content };
      });
      await discardReplaced(store, replaced);
      return { sent: size, info: infoOf(store, stored) };
    }

    async function run(): Promise<void> {
      try {
        subscriber.next(await upload());
        subscriber.complete();
      } catch (error) {
        pieces.close();
        stopListening();
        if (!change.mayBeStored) await writer.discard();
        subscriber.error(error);
      } finally {
        stopListening();
        release();
      }
    }

    void run();
    return () => {
      if (!change.mayBeStored) operation.cancel();
    };
  });
}

async function limitsOf({ api, stream }: Store): Promise<{ largestChunk: number; hasOneReplica: boolean }> {
  const { max_msg_size: storeLimit = -1, num_replicas: replicas } =
    (await lookUp({ api, name: stream })).info?.config ?? {};
  const limit = Math.min(api.connection.info!.max_payload, storeLimit > 0 ? storeLimit : Infinity);
  return { largestChunk: limit - Math.min(HEADER_ROOM, Math.floor(limit / 2)), hasOneReplica: replicas === 1 };
}
