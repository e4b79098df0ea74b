import { json, NatsError } from 'reactive-nats';
import { publishBatch } from 'reactive-nats/jetstream';
import { isAtLeast } from '../../support/servers.js';
import { field, tally } from '../sequences.js';
import { BATCH_SIZE, checkBatches } from './check-batches.js';

const STREAM = 'BATCHES';
const isSupported = ({ nodes }) => isAtLeast(nodes[0], '2.12');

/** Each batch is tried once, and its outcome says what the caller was promised. */
async function publish(js, batch) {
  const messages = Array.from({ length: BATCH_SIZE }, (_, part) => ({
    subject: `batches.${part}`,
    data: { batch, part },
  }));
  try {
    const { seq } = await publishBatch(js, messages, { codec: json() });
    return { type: 'batch', batch, outcome: 'stored', seq };
  } catch (error) {
    if (!(error instanceof NatsError)) throw error;
    return { type: 'batch', batch, outcome: error.code === 'TIMEOUT' ? 'unknown' : 'refused', failure: error.message };
  }
}

export const batchesWorkload = {
  streams: [STREAM],
  setUp: (rig) =>
    rig.js.streams.add({
      name: STREAM,
      subjects: ['batches.*'],
      num_replicas: rig.replicas,
      allow_atomic: isSupported(rig) || undefined,
    }),
  start(stage, rig) {
    if (!isSupported(rig)) return stage.record({ type: 'unsupported', by: 'batches' });
    // Two writers, so that a batch that is stored piece by piece shows.
    for (const name of ['writer', 'reader']) {
      stage.repeat(`${name}'s batches`, 100, (step) => publish(rig.clients[name].js, `${name}-${step}`));
    }
  },
  async witness(read, record) {
    for (const message of await read(STREAM)) record({ type: 'batch part', seq: message.seq, ...message.json() });
  },
  check: checkBatches,
  figures: (all) => ({ batches: tally(field(all('batch'), 'outcome')) }),
};
