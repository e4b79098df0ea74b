import { computed, signal } from '@angular/core';
import { expect } from 'chai';
import { json } from 'reactive-nats';
import { injectNats, natsStore, provideNats } from 'reactive-nats/angular';
import { provideNatsTesting } from 'reactive-nats/angular/testing';
import { memoryStream } from 'reactive-nats/store/testing';
import { memoryStorage, reduce, testBoard } from '../store/board.js';
import { eventually, record, rejection, thrown } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { application } from './application.js';
import { testPage } from './page.js';

describe('natsStore', () => {
  const server = sharedServer({ jetstream: true });
  let page, board, options;

  beforeEach(async () => {
    page = await testPage(server);
    board = await testBoard(server);
    options = { codec: json(), initial: {}, reduce, subject: ({ id }) => `${board.name}.${id}` };
  });

  it('has a dispatched event in its signals at once, and rolls back a conflict', async () => {
    const store = page.run(() => natsStore(board.name, options));
    const rejected = record(store.rejected$);
    expect([store.value(), store.status(), store.pending(), store.error()]).to.eql([{}, 'loading', [], undefined]);
    await eventually(() => store.status() === 'live');
    page.proxy.refuse();
    await eventually(() => store.status() === 'stale');
    store.dispatch({ id: 'a', edit: 'mine' });
    expect([store.value(), store.pending().length]).to.eql([{ a: ['mine'] }, 1]);
    await board.write('a', 'theirs');
    page.proxy.pass();
    expect((await rejected.count(1))[0].error.code).to.equal('WRONG_SEQUENCE');
    expect([store.value(), store.pending()]).to.eql([{ a: ['theirs'] }, []]);
  });

  it('starts afresh when its options change, and keeps bad ones in error', async () => {
    for (const id of ['a', 'b']) await board.write(id, 1);
    const id = signal('a');
    const store = page.run(() => natsStore(board.name, () => ({ ...options, filter: `${board.name}.${id()}` })));
    page.tick();
    await eventually(() => store.value().a);
    id.set('two words');
    page.tick();
    expect([store.value(), store.error().code]).to.eql([{}, 'BAD_SUBJECT']);
    id.set('b');
    await store.dispatch({ id: 'b', edit: 2 });
    expect([store.value(), store.error()]).to.eql([{ b: [1, 2] }, undefined]);
  });

  it('names a missing stream in error, and does not throw', async () => {
    const store = page.run(() => natsStore('MISSING', options));
    await eventually(() => store.error()?.code === 'STREAM_NOT_FOUND');
    expect(store.value()).to.eql({});
  });

  it('closes with its caller', async () => {
    const injector = page.child();
    const store = natsStore(board.name, { ...options, injector });
    const rejected = record(store.rejected$);
    await eventually(() => store.status() === 'live');
    injector.destroy();
    await rejected.completion();
    await eventually(async () => (await board.js.streams.info(board.name)).state.consumer_count === 0);
  });

  it('sends what waits after its caller is destroyed', async () => {
    const injector = page.child();
    const store = natsStore(board.name, { ...options, injector, persist: { storage: memoryStorage(), key: 'board' } });
    await eventually(() => store.status() === 'live');
    page.proxy.refuse();
    const result = store.dispatch({ id: 'a', edit: 'saved and closed' });
    injector.destroy();
    page.proxy.pass();
    expect(await result).to.eql({ seq: 1 });
  });

  describe('whose client is destroyed with it', () => {
    async function saveAndClose(session, beforeClose = () => {}) {
      const app = application(provideNats({ servers: page.proxy.url }, { session }));
      const store = app.run(() => natsStore(board.name, options));
      const statuses = record(app.run(injectNats).status$);
      record(store.rejected$);
      record(app.run(injectNats).events$);
      app.tick();
      await eventually(() => store.status() === 'live');
      const results = Promise.all([1, 2].map((edit) => store.dispatch({ id: 'a', edit })));
      beforeClose();
      app.injector.destroy();
      return { results, statuses };
    }

    for (const session of [undefined, () => 'ada']) {
      it(`sends what waits and then closes the client, ${session ? 'with' : 'without'} a session`, async () => {
        const { results, statuses } = await saveAndClose(session);
        expect(await results).to.eql([{ seq: 1 }, { seq: 2 }]);
        await statuses.completion();
      });
    }

    it('closes at once if the user has signed out', async () => {
      const user = signal('ada');
      const { results } = await saveAndClose(user, () => user.set(null));
      expect((await rejection(results)).code).to.equal('CLOSED');
    });

    it('closes although the link has stalled', async () => {
      const { results } = await saveAndClose(undefined, () => page.proxy.stall());
      expect((await rejection(results)).code).to.equal('CLOSED');
    }).timeout(20_000);
  });

  it("has the store's failed events, revisions and log, on a stream in memory", async () => {
    const stream = memoryStream([{ subject: `${board.name}.a`, data: { id: 'a', edit: 'old' } }]);
    const storage = memoryStorage();
    const app = application(provideNatsTesting(stream));
    const store = app.run(() => natsStore(board.name, { ...options, persist: { storage, key: 'board' } }));
    const revision = computed(() => store.revisionOf(`${board.name}.a`));
    const log = record(store.log$);
    await eventually(() => revision() === 1);
    stream.append(`${board.name}.a`, { id: 'a', edit: 'theirs' });
    await eventually(() => revision() === 2);

    const results = ['kept', 'dropped'].map((edit) => store.dispatch({ id: 'a', edit }, { basedOn: 1 }));
    await Promise.allSettled(results);
    expect(store.failed().map(({ id }) => id)).to.eql(results.map(({ id }) => id));
    expect([await store.retry(results[0].id), await store.discard(results[1].id)]).to.eql([{ seq: 3 }, true]);
    expect([store.value(), store.failed()]).to.eql([{ a: ['old', 'theirs', 'kept'] }, []]);
    expect(log.values.at(-1).type).to.equal('confirmed');
    await store.clear();
    expect(storage.texts).to.be.empty;
  });

  it('throws at the call for fixed options that are bad, and in a reactive context', () => {
    expect(thrown(() => page.run(() => natsStore(board.name, { ...options, reduce: 1 }))).code).to.equal('BAD_OPTION');
    const inComputed = computed(() => natsStore(board.name, { ...options, injector: page.injector }));
    expect(inComputed).to.throw('would subscribe at each run');
  });
});
