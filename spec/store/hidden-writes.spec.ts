import { expect } from 'chai';
import { range, rejection } from '../support/record.js';
import { memoryStorage } from './board.js';
import { onBothStreams } from './fixtures.js';

onBothStreams("eventStore: a write that a pending event hides from the user's eyes", (newBoard) => {
  let board, subject, storage;

  beforeEach(async () => {
    board = await newBoard();
    subject = `${board.name}.a`;
    storage = memoryStorage();
    await board.write('a', 'old');
  });

  /** An offline page whose view has the edit of an outdated form on top of somebody else's. */
  async function pageThatHides(options = {}, noise = 0) {
    const page = await board.open({ storage, ...options });
    const basedOn = page.store.revisionOf(subject);
    await board.write('a', 'theirs');
    await board.fill(range(noise).map((edit) => ({ id: 'x', edit })));
    await board.write('b', 'last');
    await page.until(({ state }) => state.b);
    await page.goOffline();
    await page.edit('a', 'outdated', { basedOn }).saved;
    expect(page.view().state.a).to.eql(['old', 'theirs', 'outdated']);
    return page;
  }

  async function expectConflict(result) {
    expect(await rejection(result)).to.include({ code: 'WRONG_SEQUENCE', lastSequence: 2 });
  }

  for (const noise of [0, 500]) {
    it(`is a conflict for the next edit, after ${noise} other events`, async () => {
      const page = await pageThatHides({}, noise);
      const result = page.edit('a', 'next');
      page.goOnline();
      await expectConflict(result);
    });

    it(`is a conflict for a form that is saved after the rollback, after ${noise} other events`, async () => {
      const page = await pageThatHides({}, noise);
      const basedOn = page.store.revisionOf(subject);
      page.goOnline();
      await page.settled();
      await expectConflict(page.edit('a', 'next', { basedOn }));
      await page.edit('a', 'seen', { basedOn: page.store.revisionOf(subject) });
      expect(page.view().confirmed.a).to.eql(['old', 'theirs', 'seen']);
    });
  }

  it('counts until the view shows the rollback, which behind a long queue is a moment later', async () => {
    const page = await pageThatHides();
    await Promise.all(range(300).map((edit) => page.edit('x', edit).saved));
    const revisions = new Set();
    page.goOnline();
    while (page.view().state.a.includes('outdated')) {
      revisions.add(page.store.revisionOf(subject));
      await new Promise(setImmediate);
    }
    expect([[...revisions], page.store.revisionOf(subject)]).to.eql([[1], 2]);
    await page.settled();
  });

  it('is a conflict for a form after a reload', async () => {
    await (await pageThatHides()).store.close();
    const page = await board.open({ storage, offline: true });
    await page.until(({ status, pending }) => status === 'cached' && pending.length);
    const result = page.edit('a', 'next', { basedOn: page.store.revisionOf(subject) });
    page.goOnline();
    await expectConflict(result);
  });

  it('is a conflict for an edit that is made while a new version is loading', async () => {
    await (await pageThatHides()).store.close();
    const page = await board.open({ storage, version: 2, offline: true });
    await page.until(({ pending }) => pending.length);
    const result = page.edit('a', 'next');
    page.goOnline();
    await expectConflict(result);
  });

  it('goes to onConflict for each edit, without the earlier edits of the same user', async () => {
    const asked = [];
    function onConflict({ event, theirs }) {
      asked.push([event.edit, ...theirs.map(({ edit }) => edit)]);
      return 'keep';
    }
    const page = await board.open({ onConflict });
    const first = page.edit('a', 'first');
    const basedOn = page.store.revisionOf(subject);
    await first;
    await board.write('a', 'theirs');
    await page.until(({ state }) => state.a.includes('theirs'));
    await page.goOffline();
    page.edit('a', 'outdated', { basedOn });
    page.edit('a', 'next');
    page.edit('a', 'form', { basedOn: page.store.revisionOf(subject) });
    page.goOnline();
    await page.settled();
    expect(asked).to.eql(['outdated', 'next', 'form'].map((edit) => [edit, 'theirs']));
  });

  it('is not imagined after a reload, behind edits of the same user', async () => {
    const before = await board.open({ storage });
    await before.goOffline();
    const first = before.edit('a', 'first');
    before.edit('a', 'second');
    const basedOn = before.store.revisionOf(subject);
    before.goOnline();
    await first;
    await before.settled();
    await before.goOffline();
    await before.edit('a', 'form', { basedOn }).saved;
    await before.store.close();

    const page = await board.open({ storage, offline: true });
    await page.until(({ status, pending }) => status === 'cached' && pending.length);
    const results = [page.edit('a', 'next'), page.edit('a', 'last', { basedOn: page.store.revisionOf(subject) })];
    page.goOnline();
    expect(await Promise.all(results)).to.eql([{ seq: 5 }, { seq: 6 }]);
  });

  it("does not excuse another tab's event that the pending one follows, and this view never had", async () => {
    const asked = [];
    function onConflict({ event, theirs }) {
      if (event.edit === 'mine') asked.push(...theirs.map(({ edit }) => edit));
      return 'keep';
    }
    let gate = Promise.resolve();
    const gated = {
      get: (key) => gate.then(() => storage.get(key)),
      update: (key, change) => gate.then(() => storage.update(key, change)),
    };
    const busy = await board.open({ storage, onConflict });
    const away = await board.open({ storage: gated, onConflict });
    await busy.goOffline();
    await board.write('a', 'theirs');
    await away.until(({ state }) => state.a.includes('theirs'));
    await away.goOffline();
    let release;
    gate = new Promise((resolve) => (release = resolve));
    const unseen = busy.edit('a', 'unseen');
    const basedOn = busy.store.revisionOf(subject);
    busy.goOnline();
    await unseen;
    await busy.goOffline();
    // It follows 'unseen', and is in conflict with 'theirs'.
    await busy.edit('a', 'outdated', { basedOn }).saved;
    await busy.store.close();
    release();

    await away.edit('c', 'reads the record').saved;
    expect(away.view().state.a).to.eql(['old', 'theirs', 'outdated']);
    const result = away.edit('a', 'mine');
    away.goOnline();
    await result;
    expect(asked).to.eql(['theirs', 'unseen']);
  });

  it('is no conflict for edits of other subjects', async () => {
    const page = await pageThatHides();
    expect(page.store.revisionOf(`${board.name}.b`)).to.equal(3);
    const result = page.edit('b', 'next');
    page.goOnline();
    expect(await result).to.eql({ seq: 4 });
  });
});
