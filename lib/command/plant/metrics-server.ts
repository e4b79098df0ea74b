// `--metrics`: /metrics for Prometheus, and /health.
import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf } from '../../errors/nats-error.js';
import { InputError } from '../input-error.js';
import type { Notes } from '../notes.js';
import type { Address } from './arguments.js';
import type { Health } from './health.js';

function reply(response: ServerResponse, status: number, type: string, body: string): void {
  response.writeHead(status, { 'content-type': type }).end(body);
}

/** Resolves, once it listens, with what stops it. */
export async function serveMetrics({ host, port }: Address, health: () => Health, notes: Notes): Promise<() => void> {
  // Every other run of the command is spared loading prom-client.
  const { registryOf } = await import('./metrics.js');
  const server = createServer(async (request, response) => {
    const [path] = request.url!.split('?');
    const now = health();
    if (path === '/health') return reply(response, now.healthy ? 200 : 503, 'application/json', JSON.stringify(now));
    if (path !== '/metrics') return reply(response, 404, 'text/plain', 'This server has /metrics and /health.\n');
    const registry = registryOf(now);
    reply(response, 200, registry.contentType, await registry.metrics());
  });

  await once(server.listen(port, host), 'listening').catch((error) => {
    throw new InputError(`--metrics cannot listen: ${messageOf(error)}. Each copy of the command needs its own port.`);
  });
  server.on('error', (error) => notes.remind('metrics', `--metrics: ${error.message}`));
  const origin = `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
  notes.say(`Serving ${origin}/metrics and /health.`);
  return () => server.close().closeAllConnections();
}
