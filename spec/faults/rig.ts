import { jetstreamManager } from '@nats-io/jetstream';
import { connect as connectOfficial } from '@nats-io/transport-node';
import { connect } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { createBucket } from 'reactive-nats/kv';
import { startCluster } from 'reactive-nats/testing';
import { startTamperingProxy } from '../support/proxy.js';
import { monitor } from '../support/servers.js';
import { countHandles } from './resources.js';
import { waitFor } from './wait-for.js';

export const STREAMS = { events: 'EVENTS', bucket: 'KV_state' };
export const WORKERS = 'workers';

/** A client that reaches each node only through a proxy of its own. It notices a dead link within about a second. */
async function proxiedClient(nodes) {
  const proxies = await Promise.all(nodes.map((node) => startTamperingProxy(node.port)));
  const nats = await connect({
    servers: proxies.map((proxy) => proxy.url),
    ignoreClusterUpdates: true,
    pingInterval: 400,
    timeout: 1000,
  });
  const client = { nats, proxies, js: jetstream(nats, { timeout: 1000 }), handles: countHandles(nats), node: 0 };
  nats.status$.subscribe(({ server }) => server && (client.node = proxies.findIndex(({ url }) => url === server)));
  return client;
}

/** Three nodes, a stream, a bucket and a consumer with three replicas each, two clients, and the official one. */
export async function startRig(seed) {
  const nodes = await startCluster({ jetstream: true, config: 'lame_duck_grace_period: "500ms"' });
  const [writer, reader] = [await proxiedClient(nodes), await proxiedClient(nodes)];
  const official = await connectOfficial({
    servers: nodes.map((node) => node.url),
    maxReconnectAttempts: -1,
    reconnectTimeWait: 100,
  });
  const manager = await jetstreamManager(official, { timeout: 1000, checkAPI: false });

  const { streams, consumers } = jetstream(writer.nats);
  const config = { name: STREAMS.events, subjects: ['events.*'], num_replicas: 3, duplicate_window: 3600e9 };
  await waitFor('the stream', () => streams.add(config));
  await waitFor('the consumer', () => consumers.add(STREAMS.events, { durable_name: WORKERS, ack_wait: 2e9 }));
  // The server finds the last value of each key in one way for a history of 1, and in another for more.
  await waitFor('the bucket', () => createBucket(writer.js, 'state', { replicas: 3, history: seed % 2 ? 1 : 3 }));

  const groups = {
    'stream leader': async () => (await manager.streams.info(STREAMS.events)).cluster,
    'bucket leader': async () => (await manager.streams.info(STREAMS.bucket)).cluster,
    'consumer leader': async () => (await manager.consumers.info(STREAMS.events, WORKERS)).cluster,
    'meta leader': async () => {
      const views = await Promise.all(nodes.map(async (node) => (await monitor(node, 'jsz')).meta_cluster));
      return views.find((view, index) => view.leader === `n${index + 1}`);
    },
  };
  const isWhole = (group) => group?.leader && group.replicas?.filter((replica) => replica.current).length === 2;

  return {
    nodes,
    clients: { writer, reader },
    official,
    manager,
    leaderOf: (role) => waitFor(`a ${role}`, async () => nodes[(await groups[role]()).leader.slice(1) - 1]),
    /** Resolves when every group has a leader and two current followers, so that it can lose any node. */
    async whole() {
      for (const [role, group] of Object.entries(groups)) {
        await waitFor(`the followers of the ${role}`, async () => isWhole(await group()));
      }
    },
    async stop() {
      await Promise.all([writer.nats.close(), reader.nats.close(), official.close()]);
      await Promise.all([...writer.proxies, ...reader.proxies].map((proxy) => proxy.stop()));
      await Promise.all(nodes.map((node) => node.kill()));
    },
  };
}
