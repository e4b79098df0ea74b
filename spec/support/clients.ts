import { connect as connectOfficial } from '@nats-io/transport-node';
import { createClient } from 'reactive-nats';
import WebSocket from 'ws';
import { afterTest } from './cleanup.js';
import { record } from './record.js';

/**
 * A client that has not dialled yet, and is closed after the test. `events` records `events$`,
 * and `sent` holds the protocol lines that it wrote.
 */
export function testClient(options) {
  const sent = [];
  const debug = (line) => line.startsWith('> ') && sent.push(line.slice(2));
  const nats = createClient({ webSocket: globalThis.WebSocket ?? WebSocket, debug, ...options });
  afterTest(() => nats.close());
  return Object.assign(nats, { events: record(nats.events$), sent });
}

/** A {@link testClient} that is connected to `server`, or to anything else with a `url`. */
export async function connected(server, options = {}) {
  const nats = testClient({ servers: server.url, ...options });
  await nats.flush();
  return nats;
}

export async function officialClient(server, options = {}) {
  const official = await connectOfficial({ servers: server.url, ...options });
  afterTest(() => official.close());
  return official;
}
