import { jetstream } from 'reactive-nats/jetstream';
import { startCluster } from 'reactive-nats/testing';
import { monitor } from '../support/servers.js';
import { proxiedClient, witnessClient } from './clients.js';
import { STREAMS, WORKERS } from './names.js';
import { waitFor } from './wait-for.js';

const PATIENCE = { timeout: 1000, heartbeat: 300 };

/** Three nodes, on which everything has three replicas, and two clients that may use any node. */
export async function startClusterRig({ streams, durables }) {
  const nodes = await startCluster({ jetstream: true, config: 'lame_duck_grace_period: "500ms"' });
  const writer = await proxiedClient('writer', nodes, PATIENCE);
  const reader = await proxiedClient('reader', nodes, PATIENCE);
  const { official, manager } = await witnessClient(nodes);
  const nameOf = (node) => `n${nodes.indexOf(node) + 1}`;

  const streamGroup = async (stream) => (await manager.streams.info(stream)).cluster;
  const consumerGroup = async (stream, name) => (await manager.consumers.info(stream, name)).cluster;
  async function metaGroup() {
    const views = await Promise.all(nodes.map(async (node) => (await monitor(node, 'jsz')).meta_cluster));
    return views.find((view, index) => view.leader === nameOf(nodes[index]));
  }
  const targets = {
    'stream leader': () => streamGroup(STREAMS.events),
    'bucket leader': () => streamGroup(STREAMS.bucket),
    'consumer leader': () => consumerGroup(STREAMS.events, WORKERS),
    'meta leader': metaGroup,
  };

  function waitForReplicas(what, readGroup) {
    return waitFor(`the replicas of ${what}`, async () => {
      const group = await readGroup();
      return group?.leader && group.replicas?.filter((replica) => replica.current).length === nodes.length - 1;
    });
  }

  return {
    nodes,
    nameOf,
    clients: { writer, reader },
    official,
    manager,
    js: jetstream(writer.nats),
    replicas: nodes.length,
    hasLargeValues: false,
    nodeFor({ target, number }) {
      if (target === 'any node') return nodes[number];
      if (target === "reader's node") return reader.node;
      return waitFor(`a ${target}`, async () => {
        const { leader } = await targets[target]();
        return nodes.find((node) => nameOf(node) === leader);
      });
    },
    /** Resolves when every group has a leader and two current followers. */
    async healthy() {
      for (const stream of streams) await waitForReplicas(stream, () => streamGroup(stream));
      for (const { stream, name } of durables) await waitForReplicas(name, () => consumerGroup(stream, name));
      await waitForReplicas('the meta group', metaGroup);
    },
    stopServers: () => Promise.all(nodes.map((node) => node.kill())),
  };
}
