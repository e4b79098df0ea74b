// What a server says without being asked: a new INFO, or an -ERR.
import type { NatsError } from '../errors/nats-error.js';
import type { ServerInfo } from '../protocol/frames.js';
import type { Connection } from './connection.js';
import type { Publisher } from './publisher.js';
import type { Replies } from './replies.js';
import { denialOf, isLineRefusal } from './server-errors.js';
import type { ServerPool } from './server-pool.js';
import type { Session } from './session.js';
import type { Subscriptions } from './subscriptions.js';

/** Takes the servers that an INFO advertises into the pool, and reports a change. */
export function followCluster(connection: Connection, pool: ServerPool, { info, endpoint }: Session): void {
  // The cluster of a server that `setServers` has taken out is no longer wanted.
  if (!Array.isArray(info.connect_urls) || !pool.has(endpoint)) return;
  const { added, removed } = pool.update(info.connect_urls, endpoint);
  const message = `The cluster changed: ${added.length} servers added, ${removed.length} removed.`;
  if (added.length || removed.length) connection.emit({ type: 'cluster-change', added, removed, message });
}

export interface ServerNotices {
  onLimits(info: ServerInfo): void;
  /** Returns whether the error named a subscription or request, which now has it. */
  onError(text: string, error: NatsError, domain: string | undefined): boolean;
}

/** Ends the subscriptions, requests and waiting publishes that a server has refused, or would refuse. */
export function serverNotices(publisher: Publisher, subscriptions: Subscriptions, replies: Replies): ServerNotices {
  const { limits } = publisher;

  function dropUnfit(): void {
    for (const [reply, fault] of publisher.dropUnfit()) replies.failAll(fault, (request) => request.reply === reply);
  }

  function onLineRefused(): void {
    limits.learnLineRefused();
    dropUnfit();
    for (const subscription of subscriptions.list()) {
      const fault = limits.lineFault(subscription.subject, subscription.queue);
      if (fault) subscription.end(fault);
    }
  }

  return {
    onLimits(info) {
      if (limits.learn(info)) dropUnfit();
    },
    onError(text, error, domain) {
      if (/^maximum subscriptions/i.test(text)) subscriptions.refuseOne();
      if (isLineRefusal(text)) onLineRefused();
      const denial = denialOf(text);
      if (!denial) return false;
      if (denial.operation === 'subscription') return subscriptions.deny(denial, error);
      return replies.failAll(error, ({ subject, reply }) =>
        [subject, unmap(subject, domain), reply].includes(denial.subject),
      );
    },
  };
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
