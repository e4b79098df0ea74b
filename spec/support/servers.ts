import { startCluster, startHubAndLeaf, startServer } from 'reactive-nats/testing';
import { afterTest } from './cleanup.js';

/** A real server for one test. */
export async function testServer(options = {}) {
  const server = await startServer(options);
  afterTest(() => server.kill());
  return server;
}

/** A real cluster for one test. */
export async function testCluster(options = {}) {
  const nodes = await startCluster(options);
  afterTest(() => Promise.all(nodes.map((node) => node.kill())));
  return nodes;
}

/** What each server had logged when it was first linked. On a busy machine, a dial may have timed out before. */
const startLogs = new WeakMap();

/** A hub and a leaf node for one test, with JetStream in the domains `hub` and `leaf`. */
export async function testHubAndLeaf(options = {}) {
  const pair = await startHubAndLeaf({ jetstream: true, ...options });
  afterTest(pair.stop);
  for (const server of [pair.hub, pair.leaf]) startLogs.set(server, server.log);
  return pair;
}

/** How often the server has logged the end of a leaf node link since it was first linked, or last restarted. */
export function closedLeafLinks(server) {
  return server.log.replace(startLogs.get(server) ?? '', '').split('Leafnode connection closed').length - 1;
}

/** A real server for a whole `describe`. The returned object is filled in before its first test. */
export function sharedServer(options = {}) {
  const shared = {};
  before(async () => Object.setPrototypeOf(shared, await startServer(options)));
  after(() => shared.kill());
  return shared;
}

/** Whether the server is at least `version`, such as '2.10'. */
export function isAtLeast(server, version) {
  return server.version.localeCompare(version, 'en', { numeric: true }) >= 0;
}

/** A page of the monitoring port. */
export async function monitor(server, page) {
  return (await fetch(`${server.monitorUrl}/${page}`)).json();
}

/** The subjects that clients are subscribed to, as the server sees them, sorted. */
export async function subscribedSubjects(server) {
  const { connections } = await monitor(server, 'connz?subs=1');
  return (connections ?? []).flatMap((connection) => connection.subscriptions_list ?? []).sort();
}
