import { jetstreamManager } from '@nats-io/jetstream';
import { connect as connectOfficial } from '@nats-io/transport-node';
import { connect } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { startTamperingProxy } from '../support/proxy.js';
import { WITNESS } from './names.js';
import { countHandles } from './resources.js';

/**
 * A client that reaches each node only through a proxy of its own. It notices a dead link within about a second.
 * `timeout` is for JetStream's answers, and `heartbeat` for reads of the stream.
 */
export async function proxiedClient(name, nodes, { domain, timeout, heartbeat }) {
  const proxies = await Promise.all(nodes.map((node) => startTamperingProxy(node.port)));
  const servers = proxies.map((proxy) => proxy.url);
  const nats = await connect({ name, servers, ignoreClusterUpdates: true, pingInterval: 400, timeout: 1000 });
  const js = jetstream(nats, { domain, timeout });
  const client = { nats, js, proxies, heartbeat, handles: countHandles(nats), node: nodes[0] };
  nats.status$.subscribe(({ server }) => {
    client.node = nodes[servers.indexOf(server)] ?? client.node;
  });
  return client;
}

/** The official client, which no fault of a link reaches. */
export async function witnessClient(nodes) {
  const servers = nodes.map((node) => node.url);
  const official = await connectOfficial({ name: WITNESS, servers, maxReconnectAttempts: -1, reconnectTimeWait: 100 });
  return { official, manager: await jetstreamManager(official, { timeout: 1000, checkAPI: false }) };
}

/** Closes our clients and their proxies, after which nothing of ours writes any more. */
export async function closeClients(clients) {
  await Promise.all(clients.map(({ nats }) => nats.close()));
  await Promise.all(clients.flatMap(({ proxies }) => proxies.map((proxy) => proxy.stop())));
}
