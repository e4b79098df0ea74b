import { startCluster } from 'reactive-nats/testing';
import { afterTest } from '../support/cleanup.js';
import { eventually } from '../support/record.js';
import { testStream } from '../support/streams.js';

const NO_PEERS = 10005;

/** A cluster for one test, with a `testStream` on every node. One that has just formed may refuse it at first. */
export async function replicatedStream() {
  const nodes = await startCluster({ jetstream: true });
  afterTest(() => Promise.all(nodes.map((node) => node.kill())));
  const add = () => testStream(nodes[0], { num_replicas: 3 });
  const stream = await eventually(() => add().catch((error) => error.err_code !== NO_PEERS && Promise.reject(error)));
  return { nodes, ...stream };
}
