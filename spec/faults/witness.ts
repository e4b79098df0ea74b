// Reads what the servers hold without any code of ours, so that their faults can be told from the client's.
// Replicas are compared only as of one last sequence: one that lags, or is read after a further write, is not at fault.
import { createHash } from 'node:crypto';
import { jetstream } from '@nats-io/jetstream';
import { without } from './sequences.js';
import { waitFor } from './wait-for.js';

/** So many messages of a run stay far below the server's limit on what may wait for one client. */
const BATCH = 5000;
const CONSUMER = { ack_policy: 'none', num_replicas: 1, mem_storage: true, inactive_threshold: 30e9 };

async function fetchMessages(consumer, count) {
  const messages = [];
  while (messages.length < count) {
    const before = messages.length;
    const batch = await consumer.fetch({ max_messages: Math.min(BATCH, count - before), expires: 10_000 });
    for await (const message of batch) messages.push(message);
    if (messages.length === before) throw new Error(`only ${before} of ${count} messages came`);
  }
  return messages;
}

/** Adds the messages of one more replica, if the server happens to place the consumer on a new one. */
async function readAnyReplica({ official, manager }, stream, lastSeq, replicas) {
  const { name, cluster, num_pending: count } = await manager.consumers.add(stream, CONSUMER);
  try {
    const node = cluster?.leader ?? 'the only replica';
    if (replicas.has(node)) return;
    const messages = await fetchMessages(await jetstream(official).consumers.get(stream, name), count);
    const reached = messages.at(-1)?.seq ?? 0;
    if (reached !== lastSeq) throw new Error(`${node} is at sequence ${reached}, and the leader was at ${lastSeq}`);
    replicas.set(node, messages);
  } finally {
    await manager.consumers.delete(stream, name).catch(() => {});
  }
}

function label({ seq, subject, data }) {
  return `${seq} ${subject} #${createHash('sha1').update(data).digest('hex').slice(0, 8)}`;
}

/** Records what each replica of a stream lacks of the others, and gives the messages of the leader. */
export async function readStream(rig, stream, record) {
  const replicas = new Map();
  let lastSeq;
  const leader = await waitFor(`the official client to read each replica of ${stream}`, async () => {
    const { state, cluster } = await rig.manager.streams.info(stream);
    if (state.last_seq !== lastSeq) replicas.clear();
    lastSeq = state.last_seq;
    if (replicas.size === rig.replicas) return rig.replicas === 1 ? [...replicas.keys()][0] : cluster.leader;
    await readAnyReplica(rig, stream, lastSeq, replicas);
    return undefined;
  });

  const labels = new Map([...replicas].map(([node, messages]) => [node, messages.map(label)]));
  const everything = [...new Set([...labels.values()].flat())];
  for (const [node, own] of labels) record({ type: 'replica', stream, node, lacks: without(everything, own) });
  return replicas.get(leader);
}
