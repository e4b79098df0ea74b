// A put sends the chunks under a new nuid, then writes the record that names them, and last removes the old content.
// Until the record is written, nobody sees any of it, and giving up only means removing the chunks. Once the record
// has left it cannot be called back, so from there the put runs to its end without a subscriber.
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
    const release = store.api.connection.hold();
    const stopListening = purgeOnClose(store, nuid, () => writer.hasSent && !change.mayBeStored);

    async function upload(): Promise<PutProgress> {
      // What would fail at the end should fail before a long upload.
      checkRevision(await operation.retry(() => findToChange(store, name)));
      const { largestChunk, hasOneReplica } = await operation.retry(() => limitsOf(store));
      const chunkSize = Math.min(wantedChunkSize, largestChunk);
      const window = new ChunkWindow(chunkSize, store.api.timeout, hasOneReplica);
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
