import { expect } from 'chai';
import { deleteObjectStore } from 'reactive-nats/objects';
import { eventually, record, rejection } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { digest, KIB, random, stored, testStore } from './test-store.js';

describe('get', () => {
  const server = sharedServer({ jetstream: true });

  describe('errors before it has given all bytes, if', () => {
    const rewrite = ({ js, store }, info, changes) =>
      js.publish(`$O.${store.name}.M.${btoa('a')}`, { ...info, ...changes });
    const remove = ({ js, stream }, { seq }) => js.streams.deleteMessage(stream, seq);
    const damages = {
      'the first chunk is missing': (rig, info, chunks) => remove(rig, chunks[0]),
      'a middle chunk is missing': (rig, info, chunks) => remove(rig, chunks[2]),
      'the last chunk is missing': (rig, info, chunks) => remove(rig, chunks[4]),
      'all chunks are missing': ({ js, stream }, info, [{ subject }]) => js.streams.purge(stream, { filter: subject }),
      async 'a chunk is altered'(rig, info, chunks) {
        await remove(rig, chunks[4]);
        await rig.js.publish(chunks[4].subject, random(KIB));
      },
      async 'the chunks are out of order'(rig, info, chunks) {
        await remove(rig, chunks[1]);
        await rig.js.publish(chunks[1].subject, chunks[1].data);
      },
      'the digest is wrong': (rig, info) => rewrite(rig, info, { digest: digest('other') }),
      'the size is too small': (rig, info) => rewrite(rig, info, { size: info.size - 1 }),
      'the size is too large': (rig, info) => rewrite(rig, info, { size: info.size + 1 }),
      'the size is 0': (rig, info) => rewrite(rig, info, { size: 0 }),
    };
    for (const [name, damage] of Object.entries(damages)) {
      it(name, async () => {
        const rig = await testStore(server);
        const { store } = rig;
        await damage(rig, await stored(store, 'a', random(5 * KIB), { chunkSize: KIB }), await rig.chunks());
        const read = record(store.get('a'));
        expect((await read.failure()).code).to.equal('OBJECT_DAMAGED');
        expect(Buffer.concat(read.values).length).to.be.below((await store.info('a')).size || 1);
        expect((await rejection(store.getBytes('a'))).code).to.equal('OBJECT_DAMAGED');
      });
    }
  });

  describe('in a loop', () => {
    const SIZE = 12 * KIB * KIB;

    async function begun() {
      const rig = await testStore(server);
      const bytes = random(SIZE);
      await stored(rig.store, 'a', bytes);
      const loop = rig.store.get('a')[Symbol.asyncIterator]();
      const parts = [(await loop.next()).value];
      async function rest() {
        for await (const part of loop) parts.push(part);
        return Buffer.concat(parts);
      }
      return { ...rig, bytes, loop, rest };
    }

    it('pulls only as it advances', async () => {
      const { js, stream, bytes, rest } = await begun();
      for (let look = 0; look < 20; look++) {
        const [consumer] = await all(js.consumers.list(stream));
        expect(consumer.delivered.consumer_seq).to.be.below(10);
      }
      expect(digest(await rest())).to.equal(digest(bytes));
    });

    it('is not disturbed by changes to other objects, or to its own name', async () => {
      const { store, bytes, rest } = await begun();
      await stored(store, 'b', 'one');
      await stored(store, 'b', 'two');
      await store.delete('b');
      await store.update('a', { name: 'c' });
      expect(digest(await rest())).to.equal(digest(bytes));
    });

    it('removes its consumer when it is left', async () => {
      const { js, stream, loop } = await begun();
      await loop.return();
      await eventually(async () => (await js.streams.info(stream)).state.consumer_count === 0);
    });

    const interruptions = [
      ['the object is replaced', 'OBJECT_REPLACED', ({ store }) => stored(store, 'a', random(SIZE))],
      ['the object is deleted', 'OBJECT_REPLACED', ({ store }) => store.delete('a')],
      ['the store is deleted', 'BUCKET_NOT_FOUND', ({ js, store }) => deleteObjectStore(js, store.name)],
      ['the client closes', 'CLOSED', ({ nats }) => nats.close()],
    ];
    for (const [name, code, interrupt] of interruptions) {
      it(`errors with ${code} when ${name}`, async () => {
        const rig = await begun();
        await interrupt(rig);
        expect((await rejection(rig.rest())).code).to.equal(code);
      });
    }
  });
});
