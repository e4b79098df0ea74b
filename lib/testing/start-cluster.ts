import { freePort } from './free-port.js';
import { startNode, type ServerOptions, type TestServer } from './start-server.js';

const FORM_TIMEOUT = 30_000;

/** Options of {@link startCluster}. Those of {@link startServer} apply to every node. */
export interface ClusterOptions extends Omit<ServerOptions, 'port'> {
  /** The number of nodes, named `n1`, `n2` and so on. Default 3. */
  size?: number;
}

/** Starts a cluster on loopback. Resolves when every node has its routes and, with JetStream, knows the leader. */
export async function startCluster({ size = 3, ...options }: ClusterOptions = {}): Promise<TestServer[]> {
  const ports = await Promise.all(Array.from({ length: size }, freePort));
  const routes = JSON.stringify(ports.map((port) => `nats://127.0.0.1:${port}`));
  const nodes: TestServer[] = [];
  try {
    for (const [index, port] of ports.entries()) {
      const cluster = `cluster { name: test, listen: "127.0.0.1:${port}", routes: ${routes} }`;
      nodes.push(await startNode(options, { config: `server_name: n${index + 1}\n${cluster}` }));
    }
    const deadline = Date.now() + FORM_TIMEOUT;
    for (const node of nodes) {
      while (!(await hasJoined(node, size, options.jetstream))) {
        if (Date.now() > deadline) throw new Error(`The cluster did not form:\n${node.log.slice(-2000)}`);
        await new Promise((resolve) => setTimeout(resolve, 50));
      }
    }
    return nodes;
  } catch (error) {
    await Promise.all(nodes.map((node) => node.kill()));
    throw error;
  }
}

async function hasJoined(node: TestServer, size: number, jetstream = false): Promise<boolean> {
  const read = async <T>(page: string) => (await fetch(`${node.monitorUrl}/${page}`)).json() as Promise<T>;
  const { routes } = await read<{ routes?: { remote_id: string }[] }>('routez');
  if (new Set(routes?.map((route) => route.remote_id)).size < size - 1) return false;
  if (!jetstream) return true;
  const { meta_cluster: meta } = await read<{ meta_cluster?: { leader?: string; replicas?: { current: boolean }[] } }>(
    'jsz',
  );
  // Only the leader lists the replicas, and it places streams only on those that it has heard from.
  return !!meta?.leader && (!meta.replicas || meta.replicas.filter((replica) => replica.current).length >= size - 1);
}
