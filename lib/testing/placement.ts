// A cluster's leader places a stream only on nodes whose statistics it has received. Those come some time after the
// nodes have joined, and no monitoring page shows them. So the one sure test is to place a stream, and delete it again.
import { setTimeout as sleep } from 'node:timers/promises';
import { askJetStream } from './api-probe.js';
import type { TestServer } from './start-server.js';
import { waitUntil } from './wait-until.js';

const STREAM = '_placement_probe';
const MAX_REPLICAS = 5;
/** No suitable peers, JetStream temporarily unavailable, and insufficient resources. */
const NOT_YET = [10005, 10008, 10023];
const STREAM_NOT_FOUND = 10059;
/** A node sends its statistics within a second of meeting another. This is twice that. */
const STATISTICS_DELAY = 2000;

/** Resolves when a stream can have a replica on every node. Where the test is not allowed, it waits instead. */
export async function waitForPlacement(nodes: TestServer[]): Promise<void> {
  const { port } = nodes[0]!;
  const config = JSON.stringify({ name: STREAM, num_replicas: Math.min(nodes.length, MAX_REPLICAS) });
  let placed = false;
  let cause = 'no answer';

  async function place(): Promise<boolean> {
    const result = await askJetStream(port, `STREAM.CREATE.${STREAM}`, config);
    if (result === 'unanswered') return false;
    if (result === 'locked') return true;
    placed = !result.error;
    cause = result.error?.description ?? cause;
    return !result.error || !NOT_YET.includes(result.error.err_code);
  }

  async function remove(): Promise<boolean> {
    const result = await askJetStream(port, `STREAM.DELETE.${STREAM}`);
    return typeof result === 'object' && (!result.error || result.error.err_code === STREAM_NOT_FOUND);
  }

  await waitUntil(place, () => `The cluster cannot place a stream on all of its nodes: ${cause}.`);
  if (placed) await waitUntil(remove, () => `The cluster did not delete the stream ${STREAM}.`);
  else await sleep(STATISTICS_DELAY);
}
