import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { afterTest } from '../../support/cleanup.js';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript' };

/** Serves the pages and scripts of a folder for one test, and resolves with the address. */
export async function testSite(folder) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => TYPES[extname(name)]);
  const server = createServer((request, response) => {
    const name = new URL(request.url, 'http://127.0.0.1').pathname.slice(1);
    if (!names.includes(name)) return response.writeHead(404).end();
    response.writeHead(200, { 'content-type': TYPES[extname(name)] }).end(readFileSync(join(folder, name)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}
