import { startCluster } from 'reactive-nats/testing';
import { afterTest } from '../support/cleanup.js';
import { testStream } from '../support/streams.js';

/** A cluster for one test, with a `testStream` on every node. */
export async function replicatedStream() {
  const nodes = await startCluster({ jetstream: true });
  afterTest(() => Promise.all(nodes.map((node) => node.kill())));
  return { nodes, ...(await testStream(nodes[0], { num_replicas: 3 })) };
}
