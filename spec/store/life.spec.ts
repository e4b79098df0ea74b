import { expect } from 'chai';
import sinon from 'sinon';
import { range, record, rejection } from '../support/record.js';
import { holding, memoryStorage, reduce, waitingIn, watchedStorage } from './board.js';
import { onBothStreams } from './fixtures.js';

onBothStreams("eventStore: a store's life", (newBoard) => {
  let board, storage;

  beforeEach(async () => {
    board = await newBoard();
    storage = memoryStorage();
  });

  it('drains: takes no more events, sends those that wait, and closes', async () => {
    const page = await board.open({ storage });
    await page.goOffline();
    const results = range(3).map((edit) => page.edit('a', edit));
    const drained = page.store.drain();
    expect((await rejection(page.edit('a', 'late'))).code).to.equal('CLOSED');
    page.goOnline();
    await drained;
    expect([page.views.completed, await board.stored(), waitingIn(storage)]).to.eql([true, range(3), []]);
    expect((await results[2]).seq).to.equal(3);
  });

  it('drains an event that was dispatched before the store had loaded', async () => {
    const page = await board.open({ storage, offline: true });
    page.edit('a', 'mine');
    const drained = page.store.drain();
    page.goOnline();
    await drained;
    expect(await board.stored()).to.eql(['mine']);
  });

  it('closes at the timeout of a drain, with its events saved, and at once if none wait', async () => {
    await (await board.open({ storage, offline: true })).store.drain({ timeout: Infinity });
    const page = await board.open({ storage, offline: true });
    const result = rejection(page.edit('a', 'mine'));
    await page.store.drain({ timeout: 20 });
    expect([(await result).code, waitingIn(storage).length]).to.eql(['CLOSED', 1]);
    expect((await rejection(page.store.drain({ timeout: -1 }))).code).to.equal('BAD_OPTION');
  });

  it('clears all that any version has saved on its key, and nothing else', async () => {
    storage.texts.set('board:other', 'kept').set('board#state', '0\nof format 1');
    const old = await board.open({ storage });
    const page = await board.open({ storage, version: 2 });
    await old.edit('a', 'stored');
    await old.store.close();
    await page.goOffline();
    for (const edit of range(100)) await page.edit('a', edit, { force: true }).saved;
    await page.store.clear();
    expect([...storage.texts.keys()]).to.eql(['board:other']);
    expect([page.views.completed, page.rejected.values]).to.eql([true, []]);
  });

  for (const makeStorage of [memoryStorage, watchedStorage]) {
    it(`stays cleared although an earlier route's store still drains, on a ${makeStorage.name}`, async () => {
      const storage = makeStorage();
      const left = await board.open({ storage });
      await left.goOffline();
      left.edit('a', 'private');
      void left.store.drain();
      const present = await board.open({ storage, offline: true });
      await present.until(({ pending }) => pending.length);
      await present.store.clear();
      await left.store.close();
      expect([...storage.texts.keys()]).to.eql([]);
    });
  }

  it('saves its events again if the record was deleted before it began to drain', async () => {
    const page = await board.open({ storage });
    await page.goOffline();
    await page.edit('a', 1).saved;
    storage.texts.clear();
    page.edit('a', 2);
    await page.store.drain({ timeout: 1 });
    expect(waitingIn(storage)).to.have.length(2);
  });

  it('clears after it has closed, and says so if it cannot', async () => {
    const { store } = await board.open({ storage });
    await store.close();
    const update = sinon.stub(storage, 'update').throws(new Error('Denied'));
    expect(await rejection(store.clear())).to.include({ code: 'STORE' });
    update.restore();
    await store.clear();
    expect(storage.texts).to.be.empty;
  });

  it('resolves saved once a reload would show the event, after failed saves too', async () => {
    const page = await board.open({ storage });
    await page.goOffline();
    const update = sinon.stub(storage, 'update').callThrough();
    for (const call of range(3)) update.onCall(call).throws(new Error('Not now'));
    await page.edit('a', 'mine').saved;
    const reloaded = await board.open({ storage: memoryStorage(new Map(storage.texts)), offline: true });
    expect((await reloaded.status('cached')).state).to.eql({ a: ['mine'] });
  });

  it('resolves saved without a storage only once the stream has the event', async () => {
    const page = await board.open();
    await page.edit('a', 'stored').saved;
    expect(await board.stored()).to.eql(['stored']);
    await page.goOffline();
    const { saved } = page.edit('a', 'lost');
    await page.store.close();
    expect((await rejection(saved)).code).to.equal('CLOSED');
  });

  it('writes its events again when its record is deleted under it', async () => {
    const page = await board.open({ storage });
    await page.goOffline();
    await page.edit('a', 'first').saved;
    storage.texts.clear();
    page.edit('a', 'second');
    await holding(storage, 'first');
    await page.store.close();
    await (await board.open({ storage })).settled();
    expect(await board.stored()).to.eql(['first', 'second']);
  });

  it('takes up its saved state and events when a storage that failed at the start comes back', async () => {
    const first = await board.open({ storage });
    await first.edit('a', 'stored');
    await first.goOffline();
    first.edit('a', 'waiting');
    await first.store.close();
    sinon.stub(storage, 'get').callThrough().onFirstCall().throws(new Error('Not yet'));
    const page = await board.open({ storage, offline: true });
    expect((await page.status('cached')).state).to.eql({ a: ['stored', 'waiting'] });
  });

  it("shows other tabs' waiting events at once, offline, where the storage tells of them", async () => {
    const shared = watchedStorage();
    const tabs = await Promise.all(range(3).map(() => board.open({ storage: shared })));
    await Promise.all(tabs.map((tab) => tab.goOffline()));
    tabs.forEach((tab, edit) => tab.edit(`task${edit}`, edit));
    const views = await Promise.all(tabs.map((tab) => tab.until(({ pending }) => pending.length === 3)));
    for (const { pending } of views) expect(pending).to.eql(views[0].pending);
  });

  it('freezes each state, also the saved one and the parts inside a Map', async () => {
    const wrap = (state, message) => ({ tasks: new Map([['all', reduce(state.tasks.get('all'), message)]]) });
    const options = { storage, freeze: true, initial: { tasks: new Map([['all', {}]]) }, reduce: wrap };
    const change =
      ({ state }) =>
      () =>
        state.tasks.get('all').a.push('changed');
    const page = await board.open(options);
    const result = page.edit('a', 1);
    expect(change(page.view())).to.throw(TypeError);
    await result;
    expect(change(page.view())).to.throw(TypeError);
    await page.store.close();
    expect(change(await (await board.open({ ...options, offline: true })).status('cached'))).to.throw(TypeError);
  });

  it('logs each step of an event once, when the view shows it', async () => {
    const page = await board.open({ storage });
    const steps = [];
    page.store.log$.subscribe(({ type, id, event }) => steps.push([type, id, event.edit, page.view().pending.length]));
    const log = record(page.store.log$);
    const stored = page.edit('a', 'stored');
    await stored;
    await page.goOffline();
    const lost = page.edit('a', 'lost');
    await board.write('a', 'theirs');
    page.goOnline();
    await log.count(5);
    await page.store.close();
    expect(log.completed).to.be.true;
    expect(steps.map((step) => step.slice(0, 3))).to.eql([
      ['dispatched', stored.id, 'stored'],
      ['confirmed', stored.id, 'stored'],
      ['dispatched', lost.id, 'lost'],
      ['received', '2', 'theirs'],
      ['rejected', lost.id, 'lost'],
    ]);
    expect(steps.filter(([type]) => type !== 'received').map((step) => step[3])).to.eql([1, 0, 1, 0]);
  });
});
