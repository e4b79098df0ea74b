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
    for (const [index, node] of nodes.entries()) {
      let missing: string | undefined;
      await waitUntil(
        async () => !(missing = await missingOn(node, size, options.jetstream)),
        () => `The cluster did not form: n${index + 1} ${missing}.\n${logTail(node)}`,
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

/** What the node still lacks, in words, or nothing once it has joined. */
async function missingOn(node: TestServer, size: number, jetstream = false): Promise<string | undefined> {
  const others = size - 1;
  const { routes } = await readMonitor<Routez>(node, 'routez');
  const linked = new Set(routes?.map((route) => route.remote_id)).size;
  if (linked < others) return `has routes to ${linked} of ${others} other nodes`;
  if (!jetstream) return undefined;
  const { meta_cluster: meta } = await readMonitor<Jsz>(node, 'jsz');
  if (!meta?.leader) return 'knows no JetStream leader';
  // Only the leader knows which replicas are current. Since 2.15 a follower lists the others too, the leader among them.
  if (!meta.replicas || meta.replicas.some((replica) => replica.name === meta.leader)) return undefined;
  const current = meta.replicas.filter((replica) => replica.current).length;
  return current < others ? `leads JetStream, but only ${current} of ${others} other nodes are current` : undefined;
}
