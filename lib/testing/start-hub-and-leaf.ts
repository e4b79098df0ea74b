import { freePort } from './free-port.js';
import { logTail } from './log-tail.js';
import { readMonitor } from './monitor.js';
import type { Relay } from './relay.js';
import { openProxy, type TestProxy } from './start-proxy.js';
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
  let newestRelay: Relay | undefined;
  const uplink = await openProxy(port, (relay) => {
    newestRelay = relay;
    return undefined;
  });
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
        () => areLinked(hub, leaf, newestRelay),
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
  leafs?: { port: number; subscriptions: number }[] | null;
}

/** The links over which a server has the other side's subscriptions. Each side opens a link with all of them. */
async function readyLinks(server: TestServer): Promise<{ port: number }[]> {
  // A server that is restarting does not answer, and has no links.
  const { leafs } = await readMonitor<Leafz>(server, 'leafz').catch((): Leafz => ({}));
  return leafs?.filter((link) => link.subscriptions > 0) ?? [];
}

async function areLinked(hub: TestServer, leaf: TestServer, relay?: Relay): Promise<boolean> {
  // For a moment after a cut, the servers still list the old link.
  const isCurrent = (await readyLinks(hub)).some(({ port }) => port === relay?.sourcePort);
  return isCurrent && (await readyLinks(leaf)).length > 0;
}
