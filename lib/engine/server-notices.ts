// What a server says without being asked: a new INFO, or an -ERR.
import type { NatsError } from '../errors/nats-error.js';
import type { Connection } from './connection.js';
import type { Replies } from './replies.js';
import { denialOf } from './server-errors.js';
import type { ServerPool } from './server-pool.js';
import type { Session } from './session.js';
import type { Subscriptions } from './subscriptions.js';

/** Takes the servers that an INFO advertises into the pool, and reports a change. */
export function followCluster(connection: Connection, pool: ServerPool, { info, endpoint }: Session): void {
  if (!Array.isArray(info.connect_urls)) return;
  const { added, removed } = pool.update(info.connect_urls, endpoint);
  const message = `The cluster changed: ${added.length} servers added, ${removed.length} removed.`;
  if (added.length || removed.length) connection.emit({ type: 'cluster-change', added, removed, message });
}

/** Hands an -ERR to the subscriptions or requests that it names, and returns whether there was one. */
export function routeError(
  subscriptions: Subscriptions,
  replies: Replies,
  text: string,
  error: NatsError,
  domain?: string,
): boolean {
  if (/^maximum subscriptions/i.test(text)) subscriptions.refuseOne();
  const denial = denialOf(text);
  if (!denial) return false;
  if (denial.operation === 'subscription') return subscriptions.deny(denial, error);
  return replies.failAll(error, ({ subject, reply }) =>
    [subject, unmap(subject, domain), reply].includes(denial.subject),
  );
}

/**
 * A server takes its own JetStream domain out of a subject before it checks permissions, and names the result in a
 * denial: `$JS.hub.API.INFO` becomes `$JS.API.INFO`, and `$JS.hub.API.$KV.a.b` becomes `$KV.a.b`.
 */
function unmap(subject: string, domain: string | undefined): string {
  const prefix = `$JS.${domain}.API.`;
  if (!domain || !subject.startsWith(prefix)) return subject;
  const rest = subject.slice(prefix.length);
  return rest.startsWith('$') ? rest : `$JS.API.${rest}`;
}
