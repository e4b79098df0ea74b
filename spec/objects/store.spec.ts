import { expect } from 'chai';
import { text } from 'reactive-nats';
import { createObjectStore, deleteObjectStore, objectStore } from 'reactive-nats/objects';
import { objectStore as browserStore } from '../../lib/objects/index.js';
import { record, rejection, thrown } from '../support/record.js';
import { isAtLeast, sharedServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { digest, KIB, random, stored, testStore } from './test-store.js';

describe('an object store', () => {
  const server = sharedServer({ jetstream: true });
  const codeOf = async (promise) => (await rejection(promise)).code;
  const textOf = async (store, name) => text.decode(await store.getBytes(name));

  it('reports progress, and last the info', async () => {
    const { store } = await testStore(server);
    const bytes = random(300 * KIB);
    const details = { description: 'v2', headers: { Type: ['a', 'b'] }, metadata: { line: '1' } };
    const progress = await all(store.put('firmware', bytes, details));
    expect(progress.map(({ sent }) => sent / KIB)).to.eql([128, 256, 300, 300]);
    expect(progress.map(({ info }) => !!info)).to.eql([false, false, false, true]);
    const { mtime, ...info } = await store.info('firmware');
    expect(progress[3].info).to.deep.include(info);
    expect(info).to.deep.include({ ...details, bucket: store.name, size: 300 * KIB, chunks: 3, digest: digest(bytes) });
    expect(mtime.getTime()).to.be.closeTo(Date.now(), 60_000);
    expect(digest(Buffer.concat(await all(store.get('firmware'))))).to.equal(digest(bytes));
  });

  it('hashes alike in browsers', async () => {
    const { js, store } = await testStore(server);
    const bytes = random(200 * KIB);
    const browser = browserStore(js, store.name);
    expect((await stored(browser, 'a', bytes)).digest).to.equal(digest(bytes));
    expect(digest(await browser.getBytes('a'))).to.equal(digest(bytes));
  });

  it('has nothing under a name that was never put, or is deleted', async () => {
    const { store, chunks } = await testStore(server);
    expect(await codeOf(store.delete('a'))).to.equal('OBJECT_NOT_FOUND');
    await stored(store, 'a', 'text');
    await store.delete('a');
    await store.delete('a');
    for (const name of ['a', 'b']) {
      expect([await store.info(name), await store.getBytes(name)]).to.eql([null, null]);
      expect(await codeOf(all(store.get(name)))).to.equal('OBJECT_NOT_FOUND');
      expect(await codeOf(store.update(name, {}))).to.equal('OBJECT_NOT_FOUND');
    }
    expect(await chunks()).to.eql([]);
  });

  it('keeps one content when many put one name at once', async () => {
    const { store, chunks } = await testStore(server);
    const contents = Array.from({ length: 8 }, () => random(3 * KIB));
    await Promise.all(contents.map((bytes) => stored(store, 'a', bytes, { chunkSize: KIB })));
    expect(contents.map(digest)).to.include(digest(await store.getBytes('a')));
    expect(await chunks()).to.have.length(3);
  });

  it('puts only at the revision that is asked for', async () => {
    const { store, chunks } = await testStore(server);
    const { revision } = await stored(store, 'a', 'one', { revision: 0 });
    expect(await codeOf(stored(store, 'a', 'two', { revision: 0 }))).to.equal('WRONG_SEQUENCE');
    async function* overtaken() {
      yield 'th';
      await stored(store, 'a', 'two', { revision });
      yield 'ree';
    }
    expect(await codeOf(stored(store, 'a', overtaken(), { revision }))).to.equal('WRONG_SEQUENCE');
    expect(await textOf(store, 'a')).to.equal('two');
    expect(await chunks()).to.have.length(1);
  });

  it('lists and watches', async () => {
    const { store } = await testStore(server);
    expect(await all(store.list())).to.eql([]);
    for (const name of ['a', 'b', 'a', 'c']) await stored(store, name, name);
    await store.delete('c');
    expect(await all(store.list())).to.eql([await store.info('b'), await store.info('a')]);
    const events = record(store.watch());
    await events.count(4);
    await store.update('a', { name: 'd' });
    const seen = (await events.count(6)).map(({ type, key = '' }) => type + key);
    expect(seen).to.eql(['putb', 'puta', 'deletec', 'ready', 'putd', 'deletea']);
    expect(events.values[4].value).to.eql(await store.info('d'));
  });

  it('updates only the details that are given, and renames without the content', async () => {
    const { store, chunks } = await testStore(server);
    await stored(store, 'a', 'one', { description: 'first', metadata: { k: 'v' } });
    await stored(store, 'b', 'two');
    expect(await store.update('a', { description: 'new' })).to.deep.include({
      description: 'new',
      metadata: { k: 'v' },
    });
    expect(await codeOf(store.update('a', { name: 'b' }))).to.equal('WRONG_SEQUENCE');
    await store.update('a', { name: 'c' });
    expect(await store.info('a')).to.equal(null);
    await stored(store, 'a', 'three');
    expect(await textOf(store, 'c')).to.equal('one');
    expect(await chunks()).to.have.length(3);
  });

  it('follows links, also into another store, and deletes only the link', async () => {
    const { store } = await testStore(server);
    const { store: other } = await testStore(server);
    await stored(store, 'v1', 'one');
    expect((await store.link('latest', 'v1')).link).to.eql({ bucket: store.name, name: 'v1' });
    expect(await textOf(store, 'latest')).to.equal('one');
    await store.link('latest', await stored(other, 'v2', 'two'));
    expect(await textOf(store, 'latest')).to.equal('two');
    await store.delete('latest');
    expect(await textOf(other, 'v2')).to.equal('two');
  });

  it('refuses links that lead nowhere, or would hide an object', async () => {
    const { store } = await testStore(server);
    await stored(store, 'a', 'one');
    await stored(store, 'b', 'two');
    await store.link('to a', 'a');
    await store.link('folder', { bucket: store.name });
    expect(await codeOf(store.link('b', 'a'))).to.equal('WRONG_SEQUENCE');
    expect(await codeOf(store.link('c', 'none'))).to.equal('OBJECT_NOT_FOUND');
    expect(await codeOf(store.link('c', 'to a'))).to.equal('BAD_OPTION');
    expect(await codeOf(store.link('c', store))).to.equal('BAD_OPTION');
    expect((await rejection(store.link('c', { bucket: 'absent' }))).message).to.include('no object store "absent"');
    expect(await codeOf(store.getBytes('folder'))).to.equal('BAD_NAME');
    await store.delete('a');
    expect(await store.getBytes('to a')).to.equal(null);
    await store.update('to a', { name: 'a' });
    expect(await codeOf(store.getBytes('a'))).to.equal('LIMIT');
  });

  it('is read-only once it is sealed', async () => {
    const { nats, store } = await testStore(server, { description: 'models' });
    await stored(store, 'a', 'one');
    expect(await store.seal()).to.include({ sealed: true, description: 'models', name: store.name });
    expect((await rejection(stored(store, 'a', 'two'))).message).to.include('sealed');
    expect((await rejection(store.delete('a'))).message).to.include('sealed');
    expect(await textOf(store, 'a')).to.equal('one');
    expect(nats.events.values).to.eql([]);
  });

  it('is created once, with the options that are given', async () => {
    const newer = isAtLeast(server, '2.10') && { compression: true, metadata: { owner: 'plant' } };
    const options = { ttl: 60_000, maxBytes: 1e6, ...newer };
    const { js, store } = await testStore(server, options);
    await createObjectStore(js, store.name, options);
    await createObjectStore(js, store.name);
    expect((await rejection(createObjectStore(js, store.name, { ttl: 1000 }))).err_code).to.equal(10058);
    const { ttl, stream } = await store.status();
    expect([ttl, stream.config.max_bytes, stream.config.discard]).to.eql([60_000, 1e6, 'new']);
  });

  it('is BUCKET_NOT_FOUND to every call once it is deleted', async () => {
    const { js, store } = await testStore(server);
    await stored(store, 'a', 'one');
    await deleteObjectStore(js, store.name);
    const calls = [
      ...[store.put('a', 'two'), store.get('a'), store.list(), store.watch()].map(all),
      ...['getBytes', 'info', 'delete', 'seal', 'status'].map((call) => store[call]('a')),
      store.link('b', 'a'),
      store.update('a', {}),
      deleteObjectStore(js, store.name),
    ];
    expect(new Set(await Promise.all(calls.map(codeOf)))).to.eql(new Set(['BUCKET_NOT_FOUND']));
  });

  it('refuses bad arguments at the call', async () => {
    const { js, store } = await testStore(server);
    expect(thrown(() => objectStore(js, 'a.b')).code).to.equal('BAD_NAME');
    for (const name of ['', '\ud800', { name: 'a' }]) {
      expect(thrown(() => store.put(name, 'text')).code).to.equal('BAD_NAME');
      expect(thrown(() => store.get(name)).code).to.equal('BAD_NAME');
      expect(await codeOf(store.info(name))).to.equal('BAD_NAME');
    }
    for (const source of [undefined, null, 5, { a: 1 }, [1, 2], Promise.resolve('a')]) {
      expect(thrown(() => store.put('a', source)).code).to.equal('BAD_OPTION');
    }
    for (const options of [{ chunkSize: 0 }, { previousRevision: 1 }, { metadata: { a: 1 } }, { revision: -1 }]) {
      expect(thrown(() => store.put('a', 'text', options)).code).to.equal('BAD_OPTION');
    }
    expect(await codeOf(createObjectStore(js, 'a', { max_bytes: 5 }))).to.equal('BAD_OPTION');
    expect(await codeOf(createObjectStore(js, 'a', { ttl: 5e9 }))).to.equal('BAD_OPTION');
    expect(await codeOf(stored(store, 'long'.repeat(1000), 'text'))).to.equal('BAD_SUBJECT');
  });

  it('never purges by a record whose nuid is a wildcard', async () => {
    const { nats, js, store } = await testStore(server);
    await stored(store, 'good', 'one');
    await js.publish(`$O.${store.name}.M.${btoa('bad')}`, { name: 'bad', nuid: '>', size: 1 });
    expect(await codeOf(store.info('bad'))).to.equal('DECODE');
    expect((await all(store.list())).map(({ name }) => name)).to.eql(['good']);
    expect(nats.events.ofType('decode-error')).to.have.length(1);
    await store.delete('bad');
    expect(await store.info('bad')).to.equal(null);
    expect(await textOf(store, 'good')).to.equal('one');
  });
});
