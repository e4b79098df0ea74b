import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer, type IncomingMessage } from 'node:http';
import { connect, type AddressInfo } from 'node:net';
import { extname } from 'node:path';
import { pipeline, type Duplex } from 'node:stream';
import type { PageConfig } from '../dashboard/src/app/plant/contract.js';

const BUILT = new URL('../dashboard/dist/browser/', import.meta.url);
const USUAL_PORT = 4200;
const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.json': 'application/json',
};

/** Passes a WebSocket's handshake on to the loopback port `port`, and then the bytes of both sides. */
function relay({ headers }: IncomingMessage, socket: Duplex, port: number): void {
  const upstream = connect({ port, host: '127.0.0.1', noDelay: true });
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  upstream.write(`GET / HTTP/1.1\r\n${lines.join('')}\r\n`);
  // Either side's end or failure closes both, which is all that the page needs to know.
  pipeline(socket, upstream, socket, () => {});
}

/**
 * Serves the built page and its `config.json` on loopback, until `close()`. The page dials the address that it came
 * from, which `relayTo` leads on to a nats-server. So an open page finds the server of a later start too.
 */
export async function servePage(port: number | undefined) {
  if (!existsSync(BUILT)) throw new Error('The page is not built. Start it with npm run dashboard.');
  const files = new Map(readdirSync(BUILT).map((name) => [`/${name}`, readFileSync(new URL(name, BUILT))]));

  const server = createServer(({ url = '/' }, response) => {
    const path = url.replace(/\?.*/, '').replace(/^\/$/, '/index.html');
    const file = files.get(path);
    if (!file) {
      response.writeHead(404).end();
      return;
    }
    const type = TYPES[extname(path)] ?? 'application/octet-stream';
    response.writeHead(200, { 'content-type': type, 'cache-control': 'no-cache' }).end(file);
  });

  const relayed = new Set<Duplex>();

  const listen = async (on: number) => {
    await once(server.listen(on, '127.0.0.1'), 'listening');
  };
  try {
    await (port === undefined ? listen(USUAL_PORT).catch(() => listen(0)) : listen(port));
  } catch (cause) {
    throw new Error(`The page cannot be served on port ${port}. Set PORT to a free one, or unset it.`, { cause });
  }

  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  files.set('/config.json', Buffer.from(JSON.stringify({ servers: `ws://${host}` } satisfies PageConfig)));

  return {
    url: `http://${host}`,
    relayTo(wsPort: number): void {
      server.on('upgrade', (request, socket) => {
        relayed.add(socket.on('close', () => relayed.delete(socket)));
        relay(request, socket, wsPort);
      });
    },
    async close(): Promise<void> {
      server.close().closeAllConnections();
      for (const socket of relayed) socket.destroy();
      await once(server, 'close');
    },
  };
}
