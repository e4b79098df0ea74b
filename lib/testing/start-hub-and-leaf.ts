import { freePort } from './free-port.js';
import { logTail, readMonitor } from './monitor.js';
import { startProxy, type TestProxy } from './start-proxy.js';
import { startNode, type ServerOptions, type TestServer } from './start-server.js';
import { waitUntil } from './wait-until.js';

/** Options of {@link startHubAndLeaf}. */
export interface HubAndLeafOptions {
  /** Turns JetStream on in both servers, unless a server's own options say otherwise. Default false. */
  jetstream?: boolean;
  /** The options of {@link startServer} for the hub, and its JetStream domain. Default domain: `hub`. */
  hub?: ServerOptions & { domain?: string };
  /** The options of {@link startServer} for the leaf node, and its JetStream domain. Default domain: `leaf`. */
  leaf?: ServerOptions & { domain?: string };
  /** How the leaf node logs in at the hub. `config` is text for its entry in `remotes`, such as `account: PLANT`. */
  uplink?: { user?: string; pass?: string; config?: string };
}

/** A hub, a leaf node, and the link between them. */
export interface HubAndLeaf {
  readonly hub: TestServer;
  readonly leaf: TestServer;
  /** The proxy through which the leaf node dials the hub. */
  readonly uplink: TestProxy;
  /** Resolves when the servers are linked and know each other's subscriptions. Rejects after 30 s. */
  linked(): Promise<void>;
  /** Stops both servers and the proxy. */
  stop(): Promise<void>;
}

/**
 * Starts two servers on loopback, named `hub` and `leaf`, and resolves when the second is linked to the first as a
 * leaf node. The link goes through a proxy, and is not compressed, so that a limit counts the bytes of the messages.
 */
export async function startHubAndLeaf(options: HubAndLeafOptions = {}): Promise<HubAndLeaf> {
  const port = await freePort();
  const uplink = await startProxy(port);
  const servers: TestServer[] = [];

  async function start(name: 'hub' | 'leaf', leafnodes: string): Promise<TestServer> {
    const { domain = name, jetstream = options.jetstream, ...own } = options[name] ?? {};
    const config = `server_name: ${name}\nleafnodes { ${leafnodes} }`;
    const server = await startNode({ ...own, jetstream }, { config, domain });
    servers.push(server);
    return server;
  }

  async function stop(): Promise<void> {
    await uplink.stop();
    await Promise.all(servers.map((server) => server.stop()));
  }

  try {
    // A leaf node also dials the address that the hub advertises, so that must not lead around the proxy.
    const hub = await start('hub', `listen: "127.0.0.1:${port}", advertise: "127.0.0.1:${uplink.port}"`);
    const leaf = await start('leaf', `remotes: [${remote(uplink, hub, options.uplink)}]`);
    const linked = () =>
      waitUntil(
        () => areLinked(hub, leaf),
        () => `The leaf node did not link to the hub:\n${logTail(leaf)}`,
      );
    await linked();
    return { hub, leaf, uplink, linked, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

function remote(proxy: TestProxy, hub: TestServer, { user, pass, config }: HubAndLeafOptions['uplink'] = {}): string {
  const login = user === undefined ? '' : `${encodeURIComponent(user)}:${encodeURIComponent(pass ?? '')}@`;
  // Servers before 2.10 never compress, and refuse the setting.
  const canCompress = hub.version.localeCompare('2.10', 'en', { numeric: true }) >= 0;
  const lines = [`url: "nats://${login}127.0.0.1:${proxy.port}"`, canCompress ? 'compression: off' : '', config ?? ''];
  return `{\n${lines.join('\n')}\n}`;
}

interface Leafz {
  leafs?: { subscriptions: number }[] | null;
}

async function areLinked(...servers: TestServer[]): Promise<boolean> {
  const pages = await Promise.all(servers.map((server) => readMonitor<Leafz>(server, 'leafz')));
  // Each side opens a link with all of its subscriptions, and always has some of its own.
  return pages.every((page) => page.leafs?.some((link) => link.subscriptions > 0));
}
