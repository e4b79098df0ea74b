import { jetstream } from '@nats-io/jetstream';
import { STREAMS } from './rig.js';
import { without } from './sequences.js';
import { waitFor } from './wait-for.js';

/** Every message of one replica of a stream, as the official client reads it. The server chooses which replica. */
async function readReplica({ official, manager }, stream, isWanted) {
  const config = { ack_policy: 'none', num_replicas: 1, mem_storage: true, inactive_threshold: 30e9 };
  const { name, cluster, num_pending: count } = await manager.consumers.add(stream, config);
  if (!isWanted(cluster.leader)) return undefined;
  const consumer = await jetstream(official).consumers.get(stream, name);
  const messages = [];
  for await (const message of await consumer.fetch({ max_messages: count, expires: 20_000 })) messages.push(message);
  return messages.length === count && [cluster.leader, messages];
}

/** Records what each replica lacks of the others, and gives the messages of the leader. */
async function readStream(rig, stream, record) {
  const replicas = new Map();
  await waitFor(`the official client to read each replica of ${stream}`, async () => {
    const read = await readReplica(rig, stream, (node) => !replicas.has(node));
    if (read) replicas.set(...read);
    return replicas.size === rig.nodes.length;
  });
  const label = ({ seq, subject, data }) => `${seq} ${subject} ${Buffer.from(data)}`;
  const everything = [...new Set([...replicas.values()].flat().map(label))];
  for (const [node, messages] of replicas) {
    record({ type: 'replica', stream, node, lacks: without(everything, messages.map(label)) });
  }
  return replicas.get(await waitFor('a leader', async () => (await rig.manager.streams.info(stream)).cluster.leader));
}

/** Records what the servers hold, without any code of ours, so that their faults can be told from the client's. */
export async function recordWitness(rig, record) {
  await rig.whole();
  for (const message of await readStream(rig, STREAMS.events, record)) {
    record({ type: 'stored', seq: message.seq, id: message.json() });
  }
  const values = {};
  for (const message of await readStream(rig, STREAMS.bucket, record)) {
    const key = message.subject.split('.').at(-1);
    if (message.headers?.get('KV-Operation')) delete values[key];
    else values[key] = message.json();
  }
  record({ type: 'bucket', values });
}
