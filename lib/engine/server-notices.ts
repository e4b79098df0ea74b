import type { NatsError } from '../errors/nats-error.js';
import type { Connection } from './connection.js';
import { denialOf } from './server-errors.js';
import type { ServerPool } from './server-pool.js';
import type { Session } from './session.js';

/** Acts on what an INFO says of the cluster, and of the server's own end. */
export function followInfo(connection: Connection, pool: ServerPool, { info, endpoint }: Session): void {
  const { ignoreClusterUpdates, maxReconnectAttempts } = connection.settings;
  if (Array.isArray(info.connect_urls) && !ignoreClusterUpdates) {
    const { added, removed } = pool.update(info.connect_urls, endpoint);
    const message = `The cluster changed: ${added.length} servers added, ${removed.length} removed.`;
    if (added.length || removed.length) connection.emit({ type: 'cluster-change', added, removed, message });
  }
  if (!info.ldm) return;
  connection.emit({ type: 'lame-duck', server: endpoint.url, message: `${endpoint.url} is about to shut down.` });
  if (connection.accepting && maxReconnectAttempts && pool.hasOther(endpoint)) connection.reconnect();
}

/** Hands an -ERR to the subscriptions or requests that it names, and else to `events$`. */
export function routeError(connection: Connection, text: string, error: NatsError): void {
  const denial = denialOf(text);
  const owned =
    denial?.operation === 'subscription'
      ? connection.subscriptions.deny(denial, error)
      : denial && connection.replies.failAll(error, (request) => request.subject === denial.subject);
  if (!owned) connection.emit({ type: 'server-error', error, message: error.message });
}
