import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readWindows } from 'reactive-nats/historian';
import { jetstream } from 'reactive-nats/jetstream';
import { runCommand } from '../command/program.js';
import { built } from '../support/built.js';
import { connected } from '../support/clients.js';
import { testFolder } from '../support/folders.js';
import { testServer } from '../support/servers.js';
import { all } from '../support/streams.js';

/** A server, a client on it, and a way to run the command against it. */
export async function plantServer() {
  const server = await testServer({ jetstream: true });
  const nats = await connected(server);
  const variables = { NATS_URL: server.url, DATABASE_URL: '' };
  const command = (args, more = {}) => runCommand(args, { ...variables, ...more });
  return { server, nats, js: jetstream(nats), command };
}

/** The demo's plant file beside its tag list. It is bundled, since a checkout need not have a build to import. */
export function bottlingFile() {
  const files = {
    'plant.config.mjs': readFileSync(built('demos/plant/plant.config.mjs')),
    'tags.csv': readFileSync('demos/plant/tags.csv'),
  };
  return join(testFolder(files), 'plant.config.mjs');
}

/** A plant file named `p` that reads JSON on `gw1.>`, with these further keys, as source text, and files. */
export function plantFile(keys = '', files = {}) {
  const text = `import { fields, sparkplug } from ${JSON.stringify(built('lib/readings/index.ts'))};
    export default { name: 'p', stream: { name: 'PLANT' }, sources: { 'gw1.>': fields() }, ${keys} };`;
  return join(testFolder({ 'plant.config.mjs': text, ...files }), 'plant.config.mjs');
}

export const stored = (js, name, range = {}) => all(readWindows(js, name, { follow: false, ...range }));

/** The origin of --metrics. Call it before the program can have written. */
export async function metricsOrigin(program) {
  let log = '';
  program.child.stderr.on('data', (text) => (log += text));
  await program.shows('stderr', '/metrics and /health');
  return /Serving (\S+)\/metrics/.exec(log)[1];
}
