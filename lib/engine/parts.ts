import type { Cancel } from './clock.js';
import type { Connection, Request } from './connection.js';
import { Publisher } from './publisher.js';
import { Replies } from './replies.js';
import type { Settings } from './settings.js';
import { Subscriptions } from './subscriptions.js';
import { Work } from './work.js';

/** The queues, tables and counters of a connection. They outlive its links. */
export type Parts = ReturnType<typeof createParts>;

export function createParts(
  settings: Settings,
  connection: Connection,
  sendRequest: (request: Request, reply: string) => Cancel | undefined,
) {
  const counters = { inMessages: 0, inBytes: 0, outMessages: 0, outBytes: 0, reconnects: 0, droppedPublishes: 0 };
  const publisher = new Publisher(settings, connection, counters);
  const { outbox } = publisher;
  return {
    counters,
    publisher,
    outbox,
    subscriptions: new Subscriptions(connection, outbox),
    replies: new Replies(connection, sendRequest),
    work: new Work(),
  };
}

export function statsOf({ counters, outbox, replies, subscriptions }: Parts) {
  return {
    ...counters,
    outboxBytes: outbox.bytes,
    pendingRequests: replies.size,
    subscriptions: subscriptions.list().map(({ subject, queue, received }) => ({ subject, queue, received })),
  };
}
