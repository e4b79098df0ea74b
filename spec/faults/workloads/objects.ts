import { createHash } from 'node:crypto';
import { lastValueFrom, take } from 'rxjs';
import { createObjectStore, objectStore } from 'reactive-nats/objects';
import { waitFor } from '../wait-for.js';
import { checkObjects } from './check-objects.js';

const STORE = 'files';
const STREAM = `OBJ_${STORE}`;
const NAMES = ['press firmware.bin', 'model.*'];
/** At the edge, one object in this many has chunks of nearly `max_payload`. */
const LARGE_EVERY = 15;
const CANCEL_EVERY = 3;

const digestOf = (chunks) => createHash('sha256').update(Buffer.concat(chunks)).digest('hex').slice(0, 16);

/** No two versions or chunks are alike, so that the digest shows a chunk that is out of place. */
const contentOf = (version, size) => createHash('shake256', { outputLength: size }).update(`${version}`).digest();

function start(stage, { clients: { writer, reader }, hasLargeValues, manager }) {
  const writing = objectStore(writer.js, STORE);
  const reading = objectStore(reader.js, STORE);
  /** The version of each name that was last confirmed. */
  const confirmed = new Map();

  stage.repeat('object writer', 150, async (version) => {
    const name = NAMES[version % NAMES.length];
    const isLarge = hasLargeValues && version % LARGE_EVERY === LARGE_EVERY - 1;
    const content = contentOf(version, isLarge ? 1_100_000 : 12_000 + version);
    const options = { chunkSize: isLarge ? Infinity : 1024 };
    if (version % CANCEL_EVERY === 0) {
      await lastValueFrom(
        writing.put(name, contentOf(`cancelled ${version}`, 5000), { chunkSize: 1024 }).pipe(take(2)),
      );
      stage.record({ type: 'object cancelled', name });
    }
    await lastValueFrom(writing.put(name, content, options));
    confirmed.set(name, version);
    return { type: 'object put', name, version, digest: digestOf([content]) };
  });

  stage.repeat('object reader', 150, async (step) => {
    const name = NAMES[step % NAMES.length];
    const atLeast = confirmed.get(name);
    const chunks = [];
    try {
      for await (const chunk of reading.get(name)) chunks.push(chunk);
      return { type: 'object read', name, atLeast, digest: digestOf(chunks) };
    } catch (error) {
      const isExpected =
        error.code === 'OBJECT_REPLACED' || (error.code === 'OBJECT_NOT_FOUND' && atLeast === undefined);
      if (!isExpected) throw error;
      return { type: 'object not read', failure: error.code };
    }
  });

  // Chunks are removed in the background. If some stay, the check names them.
  const isTidy = async () => (await manager.streams.info(STREAM)).state.num_subjects <= NAMES.length * 2;
  return () => waitFor('unused chunks to go', isTidy).catch(() => {});
}

async function witness(read, record) {
  const messages = await read(STREAM);
  const unused = new Set(messages.map(({ subject }) => subject).filter((subject) => subject.includes('.C.')));
  for (const message of messages.filter(({ subject }) => subject.includes('.M.'))) {
    const { name, nuid } = message.json();
    const chunkSubject = `$O.${STORE}.C.${nuid}`;
    const chunks = messages.filter(({ subject }) => subject === chunkSubject).map(({ data }) => data);
    unused.delete(chunkSubject);
    record({ type: 'object', name, digest: digestOf(chunks) });
  }
  for (const subject of unused) {
    const sequences = messages.filter((message) => message.subject === subject).map(({ seq }) => seq);
    record({ type: 'stray chunks', subject, sequences });
  }
}

export const objectsWorkload = {
  streams: [STREAM],
  setUp: ({ js, replicas }) => createObjectStore(js, STORE, { replicas }),
  start,
  witness,
  records: ['object put', 'object cancelled', 'object read', 'object'],
  check: checkObjects,
  figures: (all) => ({
    objects:
      `${all('object put').length} put, ${all('object cancelled').length} cancelled, ` +
      `${all('object read').length} read, ${all('object not read').length} reads overtaken or too early`,
  }),
};
