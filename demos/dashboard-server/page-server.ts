import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import type { PageConfig } from '../dashboard/src/app/plant/contract.js';

const BUILT = new URL('../dashboard/dist/browser/', import.meta.url);
const USUAL_PORT = 4200;
const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.json': 'application/json',
};

/** Serves the built page and its `config.json` on loopback, until `close()`. */
export async function servePage(port: number | undefined, config: PageConfig) {
  if (!existsSync(BUILT)) throw new Error('The page is not built. Start it with npm run dashboard.');
  const files = new Map(readdirSync(BUILT).map((name) => [`/${name}`, readFileSync(new URL(name, BUILT))]));
  files.set('/config.json', Buffer.from(JSON.stringify(config)));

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

  const listen = async (on: number) => {
    await once(server.listen(on, '127.0.0.1'), 'listening');
  };
  try {
    await (port === undefined ? listen(USUAL_PORT).catch(() => listen(0)) : listen(port));
  } catch (cause) {
    throw new Error(`The page cannot be served on port ${port}. Set PORT to a free one, or unset it.`, { cause });
  }

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close(): Promise<void> {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
