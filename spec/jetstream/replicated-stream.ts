import { testCluster } from '../support/servers.js';
import { testStream } from '../support/streams.js';

/** A cluster for one test, with a `testStream` on every node. */
export async function replicatedStream() {
  const nodes = await testCluster({ jetstream: true });
  return { nodes, ...(await testStream(nodes[0], { num_replicas: 3 })) };
}
