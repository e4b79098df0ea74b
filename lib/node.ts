// The entry point for Node: TCP, TLS and WebSocket.
import type { ClientOptions, NatsClient } from './client/client-api.js';
import { clientOn, connectOn } from './client/create-client.js';
import { nodeTransport } from './transport/tcp.js';

export * from './client/index.js';

/**
 * A client that is usable at once. It dials on first use, and keeps trying until `close()` or `drain()`.
 * Throws `BAD_URL` or `BAD_OPTION`.
 */
export function createClient(options: ClientOptions = {}): NatsClient {
  return clientOn(nodeTransport, options);
}

/** A connected client. If no server accepts on the first pass, closes it and rejects with the cause. */
export function connect(options: ClientOptions = {}): Promise<NatsClient> {
  return connectOn(nodeTransport, options);
}
