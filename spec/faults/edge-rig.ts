import { jetstream } from 'reactive-nats/jetstream';
import { startHubAndLeaf } from 'reactive-nats/testing';
import { proxiedClient, witnessClient } from './clients.js';
import { waitFor } from './wait-for.js';

/** The largest value takes a quarter of a second, and every reader fetches its own copy. */
const UPLINK_RATE = 4_000_000;
const PATIENCE = { domain: 'hub', timeout: 2000, heartbeat: 500 };

/** A hub that holds the streams, a leaf node with the writer and the reader, and a third client at the hub. */
export async function startEdgeRig({ streams }) {
  const server = { config: 'lame_duck_grace_period: "500ms"' };
  const { hub, leaf, uplink, linked, stop } = await startHubAndLeaf({ jetstream: true, hub: server, leaf: server });
  uplink.limit(UPLINK_RATE);
  const writer = await proxiedClient('writer', [leaf], PATIENCE);
  const reader = await proxiedClient('reader', [leaf], PATIENCE);
  const cloud = await proxiedClient('cloud', [hub], PATIENCE);
  const { official, manager } = await witnessClient([hub]);

  return {
    nodes: [hub, leaf],
    nameOf: (node) => (node === hub ? 'hub' : 'leaf'),
    clients: { writer, reader, cloud },
    official,
    manager,
    js: jetstream(writer.nats, { domain: PATIENCE.domain }),
    replicas: 1,
    hasLargeValues: true,
    uplink,
    uplinkRate: UPLINK_RATE,
    nodeFor: ({ target }) => (target === 'hub' ? hub : leaf),
    /** Resolves when the servers are linked, and the hub has its streams. */
    async healthy() {
      await linked();
      for (const stream of streams) await waitFor(stream, () => manager.streams.info(stream));
    },
    stopServers: stop,
  };
}
