// Transfers of one object. A job's `count` is its MiB. The official client hashes with its default backend.
import { createHash, randomBytes } from 'node:crypto';
import { used } from './holdings.js';
import { expectEqual } from './traffic.js';

const MIB = 2 ** 20;
/** Memory is read after each of so many bytes. */
const SAMPLE_EVERY = 16 * MIB;
const block = randomBytes(MIB);

function sourceOf(count) {
  let left = count;
  return new ReadableStream({ pull: (stream) => (left-- ? stream.enqueue(block) : stream.close()) });
}

function digestOf(count) {
  const hash = createHash('sha256');
  for (let n = 0; n < count; n++) hash.update(block);
  return `SHA-256=${hash.digest('base64url')}=`;
}

/** Its `at(bytes)` is told how far a transfer is, and `held` is the most that was in use over what was before. */
function memoryWatch({ watchMemory }) {
  if (!watchMemory) return { at() {}, figures: {} };
  const before = used();
  const figures = { held: 0 };
  function at(bytes) {
    if (bytes % SAMPLE_EVERY === 0) figures.held = Math.max(figures.held, used() - before);
  }
  return { at, figures };
}

async function storeObject(side, { count }) {
  await side.openObjects();
  await side.putObject('object', sourceOf(count));
}

/** What a workload needs that is not to be measured. */
export const preparations = {
  putObject: (side) => side.openObjects(),
  getObject: storeObject,
  getWholeObject: storeObject,
};

export const transfers = {
  async putObject(side, job) {
    const memory = memoryWatch(job);
    const { size, digest } = await side.putObject('object', sourceOf(job.count), memory.at);
    return async () => {
      expectEqual('bytes', size, job.count * MIB);
      expectEqual('digest', digest, digestOf(job.count));
      await side.deleteObject('object');
      return memory.figures;
    };
  },

  /** Both clients check the digest themselves. */
  async getObject(side, job) {
    const memory = memoryWatch(job);
    let bytes = 0;
    for await (const chunk of await side.getObject('object')) {
      bytes += chunk.length;
      memory.at(bytes);
      // The loop is slower than the link, so that what waits for it shows.
      if (job.watchMemory && bytes % MIB === 0) await new Promise((resolve) => setTimeout(resolve, 2));
    }
    return async () => {
      expectEqual('bytes', bytes, job.count * MIB);
      await side.deleteObject('object');
      return memory.figures;
    };
  },

  async getWholeObject(side, job) {
    const bytes = await side.getWholeObject('object');
    return async () => {
      expectEqual('bytes', bytes.length, job.count * MIB);
      await side.deleteObject('object');
    };
  },
};
