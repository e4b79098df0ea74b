import { createHash, randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { build } from 'esbuild';
import { jetstream } from 'reactive-nats/jetstream';
import { createObjectStore } from 'reactive-nats/objects';
import { connected } from '../support/clients.js';
import { testFolder } from '../support/folders.js';
import { testServer } from '../support/servers.js';
import { expectCleanConsole, openTab, SITE } from './support/browser.js';
import { ROOT } from './support/builds.js';
import { testSite } from './support/static-site.js';

const LIBRARY = `
  export { connect } from './lib/index.ts';
  export { jetstream } from './lib/jetstream/index.ts';
  export { objectStore } from './lib/objects/index.ts';`;

describe('An object store in a browser', () => {
  /** Runs in the page. */
  async function upload(servers) {
    const { connect, jetstream, objectStore } = globalThis.library;
    const store = objectStore(jetstream(await connect({ servers })), 'uploads');
    const [file] = document.querySelector('input').files;
    const progress = [];
    await store.put(file.name, file).forEach(({ sent }) => progress.push(sent));
    const original = new Uint8Array(await file.arrayBuffer());
    const chunks = [];
    for await (const chunk of store.get(file.name)) chunks.push(chunk);
    const copy = new Uint8Array(await new Blob(chunks).arrayBuffer());
    const isSame = copy.length === original.length && copy.every((byte, at) => byte === original[at]);
    return { progress, isSame, isSecureContext };
  }

  it('uploads a File with progress and reads it back, on a plain-HTTP page', async () => {
    const folder = testFolder({});
    const stdin = { contents: LIBRARY, resolveDir: ROOT };
    await build({ stdin, bundle: true, platform: 'browser', globalName: 'library', outfile: join(folder, 'main.js') });
    const head = '<!doctype html><link rel="icon" href="data:,"><script src="main.js"></script>';
    writeFileSync(join(folder, 'index.html'), `${head}<input type="file">`);
    const server = await testServer({ jetstream: true, websocket: true });
    const store = await createObjectStore(jetstream(await connected(server)), 'uploads');
    const page = await openTab(`${(await testSite(folder)).replace('127.0.0.1', SITE)}/index.html`);

    const buffer = randomBytes(3_000_000);
    await page.setInputFiles('input', { name: 'Schicht 1 温度.bin', mimeType: 'application/octet-stream', buffer });
    const { progress, ...outcome } = await page.evaluate(upload, server.wsUrl.replace('127.0.0.1', SITE));

    const wholeChunks = Array.from({ length: 22 }, (_, index) => (index + 1) * 128 * 1024);
    expect(progress).to.eql([...wholeChunks, buffer.length, buffer.length]);
    expect(outcome).to.eql({ isSame: true, isSecureContext: false });
    const { digest } = await store.info('Schicht 1 温度.bin');
    expect(digest).to.equal(`SHA-256=${createHash('sha256').update(buffer).digest('base64url')}=`);
    expectCleanConsole(page);
  });
});
