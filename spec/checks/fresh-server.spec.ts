// Runs the manual's own text against a server that has no streams.
import { expect } from 'chai';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { jetstream } from 'reactive-nats/jetstream';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { testFolder } from '../support/folders.js';
import { eventually } from '../support/record.js';
import { testServer } from '../support/servers.js';

/** The first example of a page that has these words. */
function exampleIn(page, words) {
  const fences = readFileSync(`docs/${page}.md`, 'utf8').matchAll(/^```ts.*\r?\n([^]*?)^```/gm);
  return Array.from(fences, ([, code]) => code).find((code) => code.includes(words));
}

async function start(code) {
  const server = await testServer({ jetstream: true });
  const nats = await connected(server);
  const text = code
    .replaceAll('nats://127.0.0.1:4222', server.url)
    .replaceAll('createClient()', `createClient({ servers: '${server.url}' })`);
  const folder = testFolder({ 'main.mts': text });
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'), 'junction');
  const child = spawn(process.execPath, ['--import=tsx', join(folder, 'main.mts')]);
  const closed = once(child, 'close');
  afterTest(() => {
    child.kill();
    return closed;
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));

  /** Repeats `step` until the program has printed these words. */
  async function prints(words, step = () => {}) {
    await eventually(async () => {
      await step();
      return output.includes(words) || child.exitCode !== null;
    });
    expect(output).to.contain(words);
  }
  return { nats, js: jetstream(nats), prints };
}

describe("The manual's examples, on a fresh server", () => {
  for (const page of ['job-kinds', 'tags-runs-alarms']) {
    it(`give runs for batch ids that are text, in ${page}`, async () => {
      const { nats, prints } = await start(exampleIn(page, "by: 'batch'"));
      let count = 0;
      await prints('L1', () => nats.publish('gw2.filler', { lot: `L1${count}`, C1: count++ }));
    });
  }

  it('record a snapshot', async () => {
    const { nats, prints } = await start(exampleIn('store-snapshots', 'recordSnapshots('));
    await prints('Up to', () => nats.publish('notes.a', { id: 'a', text: 'A' }));
  });

  it('show presence for an id with a blank and a dot', async () => {
    const { prints } = await start(`${exampleIn('store-recipes', 'function announce')}
      const nats = (await import('reactive-nats')).createClient();
      present$(nats, 'WO 1.2').subscribe((users) => console.log('Present:', ...users));
      announce(nats, 'WO 1.2', 'Ann');`);
    await prints('Present: Ann');
  });
});
