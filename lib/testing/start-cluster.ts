import { freePort } from './free-port.js';
import { logTail } from './log-tail.js';
import { readMonitor } from './monitor.js';
import { waitForPlacement } from './placement.js';
import { startNode, type ServerOptions, type TestServer } from './start-server.js';
import { waitUntil } from './wait-until.js';

/** Options of {@link startCluster}. Those of {@link startServer} apply to every node. */
export interface ClusterOptions extends Omit<ServerOptions, 'port'> {
  /** The number of nodes, named `n1`, `n2` and so on. Default 3. */
  size?: number;
}

/**
 * Starts a cluster on loopback. Resolves when every node has its routes and, with JetStream, when a stream can have a
 * replica on each.
 */
export async function startCluster({ size = 3, ...options }: ClusterOptions = {}): Promise<TestServer[]> {
  const ports = await Promise.all(Array.from({ length: size }, freePort));
  const routes = JSON.stringify(ports.map((port) => `nats://127.0.0.1:${port}`));
  const nodes: TestServer[] = [];
  try {
    for (const [index, port] of ports.entries()) {
      const cluster = `cluster { name: test, listen: "127.0.0.1:${port}", routes: ${routes} }`;
      nodes.push(await startNode(options, { config: `server_name: n${index + 1}\n${cluster}` }));
    }
    for (const node of nodes) {
      await waitUntil(
        () => hasJoined(node, size, options.jetstream),
        () => `The cluster did not form:\n${logTail(node)}`,
      );
    }
    if (options.jetstream) await waitForPlacement(nodes);
    return nodes;
  } catch (error) {
    await Promise.all(nodes.map((node) => node.kill()));
    throw error;
  }
}

interface Routez {
  routes?: { remote_id: string }[];
}

interface Jsz {
  meta_cluster?: { leader?: string; replicas?: { name: string; current: boolean }[] };
}

async function hasJoined(node: TestServer, size: number, jetstream = false): Promise<boolean> {
  const { routes } = await readMonitor<Routez>(node, 'routez');
  if (new Set(routes?.map((route) => route.remote_id)).size < size - 1) return false;
  if (!jetstream) return true;
  const { meta_cluster: meta } = await readMonitor<Jsz>(node, 'jsz');
  if (!meta?.leader) return false;
  // Only the leader knows which replicas are current. Since 2.15 a follower lists the others too, the leader among them.
  if (!meta.replicas || meta.replicas.some((replica) => replica.name === meta.leader)) return true;
  return meta.replicas.filter((replica) => replica.current).length >= size - 1;
}
