import { createReadStream } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { expect } from 'chai';
import { map, retry, take } from 'rxjs';
import { text } from 'reactive-nats';
import { deleteObjectStore } from 'reactive-nats/objects';
import { eventually, record, rejection } from '../support/record.js';
import { isAtLeast, sharedServer, testServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { lose } from './losses.js';
import { digest, farStore, KIB, random, stalling, stored, testStore } from './test-store.js';

describe('put', () => {
  const server = sharedServer({ jetstream: true });
  const small = { chunkSize: KIB };

  it('takes every kind of source', async () => {
    const { store } = await testStore(server);
    const bytes = random(2500 * KIB);
    async function* reusingItsBuffer() {
      const buffer = new Uint8Array(100 * KIB);
      for (let at = 0; at < bytes.length; at += buffer.length) {
        buffer.set(bytes.subarray(at, at + buffer.length));
        yield buffer;
      }
    }
    await stored(store, 'first', bytes);
    const sources = [
      bytes.buffer,
      new DataView(Buffer.concat([random(7), bytes]).buffer, 7),
      new Blob([bytes]),
      new Blob([bytes]).stream(),
      Readable.from([bytes.subarray(0, 5), new Uint8Array(0), bytes.subarray(5)]),
      reusingItsBuffer(),
      store.get('first'),
    ];
    for (const source of sources) {
      expect(await stored(store, 'copy', source)).to.include({ chunks: 20, digest: digest(bytes) });
      expect(digest(await store.getBytes('copy'))).to.equal(digest(bytes));
    }
  });

  it('keeps a character whole that two pieces of text share', async () => {
    const { store } = await testStore(server);
    await stored(store, 'a', Readable.from('ä😀'.split('')));
    expect(text.decode(await store.getBytes('a'))).to.equal('ä😀');
  });

  it('sends nothing without a subscriber, and puts again for each', async () => {
    const { store } = await testStore(server);
    const put$ = store.put('a', new Blob(['text']));
    expect(await store.info('a')).to.equal(null);
    const [first, second] = [(await all(put$)).at(-1).info, (await all(put$)).at(-1).info];
    expect(second.digest).to.equal(first.digest);
    expect(second.revision).to.be.above(first.revision);
  });

  it('reads its source at most 2 MiB ahead of what the server has confirmed', async () => {
    const { store } = await testStore(server);
    const piece = random(128 * KIB);
    let read = 0;
    async function* source() {
      while (read < 64 * piece.length) {
        read += piece.length;
        yield piece;
      }
    }
    const ahead = await all(store.put('a', source()).pipe(map(({ sent }) => read - sent)));
    expect(ahead).to.have.length(65);
    expect(Math.max(...ahead)).to.be.at.most(2048 * KIB);
  });

  describe('leaves the old object whole, and no stray chunks,', () => {
    async function withOld(options) {
      const rig = await testStore(server, options);
      await stored(rig.store, 'a', 'old');
      async function expectOld() {
        expect(await rig.chunks()).to.have.length(1);
        expect(text.decode(await rig.store.getBytes('a'))).to.equal('old');
      }
      const cleaned = () => eventually(async () => (await rig.chunks()).length === 1).then(expectOld);
      return { ...rig, expectOld, cleaned };
    }

    it('when its source fails, and is not retried with what is left of it', async () => {
      const { store, expectOld } = await withOld();
      const failure = new Error('The disk is gone');
      async function* source() {
        yield random(5 * KIB);
        throw failure;
      }
      expect(await rejection(stored(store, 'a', source(), small))).to.equal(failure);
      await expectOld();
      for (const once of [source(), Readable.from(source()), Readable.toWeb(Readable.from(source()))]) {
        expect((await rejection(all(store.put('a', once, small).pipe(retry(1))))).message).to.include('earlier put');
      }
      expect((await rejection(stored(store, 'a', createReadStream('no such file')))).code).to.equal('ENOENT');
      expect((await rejection(stored(store, 'a', Readable.from(['ab', 5]), { chunkSize: 1 }))).code).to.equal('ENCODE');
      await expectOld();
    });

    it('when the store is full, from which it can still be deleted', async function () {
      // A full stream of 2.9 removes its oldest message: see docs/server-versions.md.
      if (!isAtLeast(server, '2.10')) this.skip();
      const { js, stream, store, expectOld } = await withOld({ maxBytes: 20 * KIB });
      expect((await rejection(stored(store, 'a', random(30 * KIB), small))).code).to.equal('STREAM_FULL');
      await expectOld();
      await stored(store, 'b', random(10 * KIB));
      await js.streams.update(stream, { max_bytes: (await store.status()).bytes });
      await store.delete('b');
      await expectOld();
    });

    it('when its record is too large', async () => {
      const { store, expectOld } = await withOld();
      const error = await rejection(stored(store, 'a', 'new', { description: 'x'.repeat(2e6) }));
      expect(error.code).to.equal('MAX_PAYLOAD');
      await expectOld();
    });

    for (const chunks of [1, 5]) {
      it(`when it is unsubscribed from after ${chunks} of 5 chunks`, async () => {
        const { store, cleaned } = await withOld();
        await all(store.put('a', random(5 * KIB), small).pipe(take(chunks)));
        await cleaned();
      });
    }

    it('when it is unsubscribed from while its source waits, which it closes', async () => {
      const { store, cleaned } = await withOld();
      const source = new PassThrough();
      source.write(random(2 * KIB));
      const put = record(store.put('a', source, small));
      await put.count(2);
      put.unsubscribe();
      await cleaned();
      expect(source.destroyed).to.equal(true);
    });

    it('when it is unsubscribed from with its first chunk on the way, which a drain waits for', async () => {
      const { store, expectOld } = await withOld();
      const far = await farStore(server, store);
      const put = record(far.store.put('a', random(5 * KIB), small));
      far.proxy.toServer = (bytes) => {
        if (bytes.includes('.C.')) put.unsubscribe();
        return bytes;
      };
      await far.nats.drain();
      expect(put.values).to.eql([]);
      await expectOld();
    });

    it('when it is unsubscribed from while offline', async () => {
      const { store, cleaned } = await withOld();
      const far = await farStore(server, store);
      const put = record(far.store.put('a', stalling(random(2 * KIB)), small));
      await put.count(2);
      far.proxy.refuse();
      await record(far.nats.status$).find(({ state }) => state === 'reconnecting');
      put.unsubscribe();
      far.proxy.pass();
      await cleaned();
    });

    it('when its client closes', async () => {
      const { store, cleaned } = await withOld();
      const far = await farStore(server, store);
      const put = record(far.store.put('a', stalling(random(2 * KIB)), small));
      await put.count(2);
      await far.nats.close();
      expect((await put.failure()).code).to.equal('CLOSED');
      await cleaned();
    });

    it('when somebody purges its chunks', async () => {
      const { js, stream, store, chunks, expectOld } = await withOld();
      async function* source() {
        yield random(2 * KIB);
        await js.streams.purge(stream, { filter: (await chunks()).at(-1).subject });
        yield random(2 * KIB);
      }
      expect((await rejection(stored(store, 'a', source(), small))).code).to.equal('OBJECT_DAMAGED');
      await expectOld();
    });
  });

  for (const isCancelled of [false, true]) {
    it(`names its chunks when a close cannot confirm their removal${isCancelled ? ', after a cancel' : ''}`, async () => {
      const { store, chunks } = await testStore(server);
      const far = await farStore(server, store);
      const events = record(far.nats.events$);
      const put = record(far.store.put('a', stalling(random(2 * KIB)), small));
      await put.count(2);
      const [{ subject }] = await chunks();
      const purgeLost = lose(far.proxy, 'toServer', 'PURGE', 1, far.proxy.stall);
      if (isCancelled) {
        put.unsubscribe();
        await purgeLost;
      }
      await far.nats.close();
      const reports = events.values.filter(({ type }) => type === 'server-error');
      expect(reports).to.have.length(1);
      expect(reports[0].message).to.include(`Unused chunks may stay on ${subject}`);
      expect(await chunks()).to.have.length(2);
    });
  }

  it('is finished by a drain', async () => {
    const { store } = await testStore(server);
    const far = await farStore(server, store);
    const bytes = random(50 * KIB);
    const put = record(far.store.put('a', bytes, small));
    await far.nats.drain();
    expect(put.completed).to.equal(true);
    expect(digest(await store.getBytes('a'))).to.equal(digest(bytes));
  });

  it('errors when its store is deleted', async () => {
    const { js, store } = await testStore(server);
    async function* source() {
      yield random(KIB);
      await deleteObjectStore(js, store.name);
      yield random(KIB);
    }
    expect((await rejection(stored(store, 'a', source(), small))).code).to.equal('BUCKET_NOT_FOUND');
  });

  it('makes its chunks fit max_payload and max_msg_size', async () => {
    const tight = await testServer({ jetstream: true, config: 'max_payload: 2048' });
    const { js, stream, store } = await testStore(tight);
    const bytes = random(20 * KIB);
    expect((await stored(store, 'a', bytes)).chunks).to.equal(14);
    expect(digest(await store.getBytes('a'))).to.equal(digest(bytes));
    await js.streams.update(stream, { max_msg_size: KIB });
    const far = await farStore(tight, store);
    expect((await stored(far.store, 'a', bytes)).chunks).to.equal(40);
  });
});
