import { Objm } from '@nats-io/obj';
import { headers } from '@nats-io/transport-node';
import { expect } from 'chai';
import { jetstream } from 'reactive-nats/jetstream';
import { createObjectStore } from 'reactive-nats/objects';
import { connected, officialClient } from '../support/clients.js';
import { sharedServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { digest, KIB, random, stored, testStore } from './test-store.js';

describe('objects and the official client', () => {
  const server = sharedServer({ jetstream: true });

  /** Both clients' handles on one store, behind the same few calls. */
  async function sides() {
    const { store, chunks, js, stream } = await testStore(server);
    const theirs = await new Objm(await officialClient(server)).open(store.name);
    const ours = {
      put: (name, bytes) => stored(store, name, bytes),
      get: (name) => store.getBytes(name),
      info: (name) => store.info(name),
      link: (name, target) => store.link(name, target),
      rename: (name, to) => store.update(name, { name: to }),
      delete: (name) => store.delete(name),
      list: () => all(store.list()),
    };
    const official = {
      put: (name, bytes) => theirs.putBlob({ name }, bytes),
      get: (name) => theirs.getBlob(name),
      info: (name) => theirs.info(name),
      link: async (name, target) => theirs.link(name, await theirs.info(target)),
      rename: (name, to) => theirs.update(name, { name: to }),
      delete: (name) => theirs.delete(name),
      list: () => theirs.list(),
    };
    return { ours, official, store, theirs, chunks, js, stream };
  }

  for (const [from, to] of [
    ['ours', 'official'],
    ['official', 'ours'],
  ]) {
    describe(`from ${from} to ${to}`, () => {
      const names = async (side) => (await side.list()).map(({ name }) => name);

      for (const size of [0, 1, 128 * KIB, 256 * KIB, 256 * KIB + 1]) {
        it(`passes ${size} bytes`, async () => {
          const { [from]: writer, [to]: reader } = await sides();
          const bytes = random(size);
          await writer.put('a', bytes);
          expect(digest(await reader.get('a'))).to.equal(digest(bytes));
          const info = await reader.info('a');
          expect([info.size, info.chunks, info.digest]).to.eql([size, Math.ceil(size / 128 / KIB), digest(bytes)]);
          expect(new Date(info.mtime).getTime()).to.be.closeTo(Date.now(), 60_000);
        });
      }

      it('passes names with spaces and wildcards', async () => {
        const { [from]: writer, [to]: reader } = await sides();
        const odd = ['a b', '*', '>', 'a.*.>', '../a/b.bin', '???>>>', ' ', 'a\r\nb'];
        for (const name of odd) await writer.put(name, Buffer.from(name));
        for (const name of odd) expect(Buffer.from(await reader.get(name)).toString()).to.equal(name);
        expect(await names(reader)).to.eql(odd);
      });

      it('passes a link', async () => {
        const { [from]: writer, [to]: reader } = await sides();
        const bytes = random(KIB);
        await writer.put('a', bytes);
        await writer.link('latest', 'a');
        expect(digest(await reader.get('latest'))).to.equal(digest(bytes));
        await reader.delete('latest');
        expect(digest(await writer.get('a'))).to.equal(digest(bytes));
      });

      it("replaces and deletes the other's object", async () => {
        const { [from]: writer, [to]: reader, chunks } = await sides();
        const bytes = random(KIB);
        await reader.put('a', random(300 * KIB));
        await reader.put('b', random(KIB));
        await writer.put('a', bytes);
        await writer.delete('b');
        expect(digest(await reader.get('a'))).to.equal(digest(bytes));
        expect(await reader.get('b')).to.equal(null);
        expect(await names(reader)).to.eql(['a']);
        expect(await chunks()).to.have.length(1);
      });

      it('passes a renamed object, whose old name can be used again', async () => {
        const { [from]: writer, [to]: reader } = await sides();
        const bytes = random(KIB);
        await writer.put('a', bytes);
        await writer.rename('a', 'b');
        expect(await names(reader)).to.eql(['b']);
        await reader.put('a', random(KIB));
        expect(digest(await reader.get('b'))).to.equal(digest(bytes));
      });
    });
  }

  it('passes descriptions, headers and metadata', async () => {
    const { store, theirs } = await sides();
    const details = { description: 'v2', metadata: { line: '1' } };
    await stored(store, 'a', 'text', { ...details, headers: { Type: ['x', 'y'] } });
    const info = await theirs.info('a');
    expect([info.description, info.metadata, info.headers.values('Type')]).to.eql(['v2', { line: '1' }, ['x', 'y']]);
    const theirHeaders = headers();
    theirHeaders.append('Type', 'z');
    await theirs.putBlob({ name: 'b', ...details, headers: theirHeaders }, random(1));
    expect(await store.info('b')).to.deep.include({ ...details, headers: { Type: ['z'] } });
  });

  it('encodes the UTF-8 of a name, with padding', async () => {
    const { store, js, stream } = await sides();
    for (const [name, encoded] of Object.entries({ 温度: '5rip5bqm', café: 'Y2Fmw6k=', '😀': '8J-YgA==' })) {
      const { revision } = await stored(store, name, 'text');
      expect((await js.streams.getMessage(stream, revision)).subject).to.equal(`$O.${store.name}.M.${encoded}`);
    }
  });

  it('finds, replaces and deletes a name that the official client wrote as Latin-1', async () => {
    const { ours, official, chunks } = await sides();
    const [first, second] = [random(KIB), random(KIB)];
    await official.put('café', first);
    expect(digest(await ours.get('café'))).to.equal(digest(first));
    await ours.put('café', second);
    expect(digest(await official.get('café'))).to.equal(digest(second));
    await ours.delete('café');
    expect([await ours.get('café'), await official.get('café'), await chunks()]).to.eql([null, null, []]);
  });

  it('takes a store that the official client made', async () => {
    const theirs = await new Objm(await officialClient(server)).create('theirs');
    await stored(await createObjectStore(jetstream(await connected(server)), 'theirs'), 'a', 'text');
    expect(await theirs.getBlob('a')).to.have.length(4);
  });
});
