import { expect } from 'chai';
import { eventually } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { holding, memoryStorage, waitingIn, storeUnheard, testBoard } from './board.js';

describe('eventStore: tabs on one key', () => {
  const server = sharedServer({ jetstream: true });
  let board, storage, left, right;
  const saved = (text) => holding(storage, text);

  beforeEach(async () => {
    board = await testBoard(server, { duplicate_window: 100e6 });
    storage = memoryStorage();
    left = await board.open({ storage });
    right = await board.open({ storage });
  });

  it('stores the offline edits of a tab that was closed', async () => {
    await Promise.all([left.goOffline(), right.goOffline()]);
    left.edit('a', 'left');
    await saved('left');
    right.edit('b', 'right');
    await right.store.close();
    left.proxy.pass();
    await left.until(({ confirmed }) => confirmed.a && confirmed.b);
    expect(await board.stored()).to.have.members(['left', 'right']);
  });

  it('stores an event once that both tabs send', async () => {
    await Promise.all([left.goOffline(), right.goOffline()]);
    const first = left.edit('a', 'left', { force: true });
    await saved('left');
    const second = right.edit('a', 'right', { force: true });
    await right.until(({ pending }) => pending.length === 2);
    left.proxy.pass();
    right.proxy.pass();
    await Promise.all([first, second, left.settled(), right.settled()]);
    expect(await board.stored()).to.have.members(['left', 'right']);
  });

  it("keeps a tab's new edit on top of an older one that it takes over, and stores them in that order", async () => {
    await Promise.all([left.goOffline(), right.goOffline()]);
    left.edit('a', 'first', { force: true });
    await saved('first');
    const second = right.edit('a', 'second', { force: true });
    await right.until(({ pending }) => pending.length === 2);
    expect(right.view().state.a).to.eql(['first', 'second']);
    right.proxy.pass();
    await second;
    expect(await board.stored()).to.eql(['first', 'second']);
  });

  it('finds an event that it read before it knew that another tab still holds it', async () => {
    await storeUnheard(board, left, () => left.edit('a', 'left', { force: true }));
    await left.store.close();
    await right.until(({ confirmed }) => confirmed.a);
    await right.edit('a', 'right');
    await eventually(() => !waitingIn(storage).length);
    expect(await board.stored()).to.eql(['left', 'right']);
    expect(right.rejected.values).to.be.empty;
    for (const { state } of right.views.values)
      expect(state.a?.filter((edit) => edit === 'left') ?? []).to.have.length.below(2);
  });

  it('does not repeat the event of a tab that is still loading, after another tab has stored it', async () => {
    await Promise.all([left.store.close(), right.store.close()]);
    storage.texts.clear();
    const loading = await board.open({ storage, offline: true });
    loading.edit('a', 'early');
    await saved('early');
    const live = await board.open({ storage });
    await eventually(() => live.view().confirmed.a && !waitingIn(storage).length);
    await loading.store.close();
    await live.edit('b', 'wakes the record');
    await eventually(() => !waitingIn(storage).length);
    expect(await board.stored()).to.eql(['early', 'wakes the record']);
  });

  it('judges the event of a tab that is behind by what that tab saw', async () => {
    await left.goOffline();
    await right.edit('a', 'right');
    left.edit('a', 'left');
    await left.store.close();
    await right.edit('b', 'wakes the record');
    expect((await right.rejected.count(1))[0].error.code).to.equal('WRONG_SEQUENCE');
    expect(await board.stored()).to.eql(['right', 'wakes the record']);
  });

  it('stores an event once that a new version and its own old tab both send', async () => {
    await right.store.close();
    await left.goOffline();
    const result = left.edit('a', 'old');
    await result.saved;
    const newer = await board.open({ storage, version: 2 });
    left.proxy.pass();
    await Promise.all([result, newer.settled()]);
    expect(await board.stored()).to.eql(['old']);
  });

  it('sends nothing that was meant for a stream which another tab has found recreated', async () => {
    await left.edit('a', 'old');
    await right.until(({ confirmed }) => confirmed.a);
    await left.goOffline();
    await board.recreate();
    await board.write('b', 'new');
    await right.until(({ state, status }) => status === 'live' && state.b);
    await saved('"generation":1');
    left.edit('c', 'stale');
    await left.rejected.count(1);
    left.proxy.pass();
    expect((await left.settled()).state).to.eql({ b: ['new'] });
    expect(await board.stored()).to.eql(['new']);
  });
});
