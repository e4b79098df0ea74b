import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { build } from 'esbuild';
import { nuid } from 'nuid';
import { firstValueFrom, lastValueFrom, of } from 'rxjs';
import { text } from 'reactive-nats';
import { readWindows, recordWindows } from 'reactive-nats/historian';
import { foldEvents, jetstream, persistTo } from 'reactive-nats/jetstream';
import { bucket, createBucket, deleteBucket } from 'reactive-nats/kv';
import { createObjectStore, deleteObjectStore, objectStore } from 'reactive-nats/objects';
import { fields } from 'reactive-nats/readings';
import { eventStore } from 'reactive-nats/store';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { rejection } from '../support/record.js';
import { sharedServer } from '../support/servers.js';

describe('a client in place of js', () => {
  const server = sharedServer({ jetstream: true });

  async function withStream() {
    const nats = await connected(server);
    const name = nuid.next();
    await jetstream(nats).streams.add({ name, subjects: [name] });
    return { nats, name };
  }

  it('stores and folds events', async () => {
    const { nats, name } = await withStream();
    const count = { initial: 0, reduce: (sum) => sum + 1 };
    await lastValueFrom(of('a', 'b').pipe(persistTo(nats, name)));
    const store = eventStore(nats, name, { ...count, subject: name, codec: text });
    afterTest(() => store.close());

    expect(await store.dispatch('c')).to.include({ seq: 3 });
    expect(await firstValueFrom(foldEvents(nats, name, count))).to.include({ state: 3 });
  });

  it('makes, uses and deletes a bucket', async () => {
    const nats = await connected(server);
    await createBucket(nats, 'settings');
    const settings = bucket(nats, 'settings', { codec: text });
    await settings.put('mode', 'auto');
    expect(await settings.get('mode')).to.include({ value: 'auto' });
    expect(await settings.status()).to.include({ entries: 1 });

    await deleteBucket(nats, 'settings');
    expect((await rejection(settings.status())).code).to.equal('BUCKET_NOT_FOUND');
  });

  it('makes, uses and deletes an object store', async () => {
    const nats = await connected(server);
    await createObjectStore(nats, 'files');
    const files = objectStore(nats, 'files');
    await lastValueFrom(files.put('a', 'content'));
    expect(await files.getBytes('a')).to.have.length(7);
    expect(await files.seal()).to.include({ sealed: true });

    await deleteObjectStore(nats, 'files');
    expect((await rejection(files.status())).code).to.equal('BUCKET_NOT_FOUND');
  });

  it('records and reads windows', async () => {
    const { nats, name } = await withStream();
    const start = Date.UTC(2026, 0, 1);
    const payloads = of({ at: start, level: 4 }, { at: start + 1500, level: 6 });
    await lastValueFrom(payloads.pipe(persistTo(nats, name)));
    const job = { stream: name, format: fields({ time: 'at' }), windows: { size: 1000 } };

    await firstValueFrom(recordWindows(nats, name, job));
    expect(await firstValueFrom(readWindows(nats, name, { follow: false }))).to.include({ start });
  });

  it('is told from anything else', () => {
    expect(() => bucket({}, 'settings')).to.throw('a client, or the result of jetstream(client)');
  });

  it('keeps the methods of jetstream() out of a page', async () => {
    async function hasWorker(name, entry) {
      const contents = `export { ${name} } from './${entry}/index.ts';`;
      const stdin = { contents, resolveDir: fileURLToPath(new URL('../../lib', import.meta.url)) };
      const { outputFiles } = await build({ stdin, bundle: true, format: 'esm', write: false });
      return outputFiles[0].text.includes('give it a deliver_group');
    }
    const functions = {
      foldEvents: 'jetstream',
      bucket: 'kv',
      eventStore: 'store',
      readWindows: 'historian',
      objectStore: 'objects',
    };

    expect(await hasWorker('jetstream', 'jetstream')).to.equal(true);
    for (const [name, entry] of Object.entries(functions)) expect(await hasWorker(name, entry), name).to.equal(false);
  });
});
