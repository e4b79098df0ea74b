import { expect } from 'chai';
import { hiddenBasis } from '../../lib/store/queue/hidden-writes.js';
import { History } from '../../lib/store/queue/history.js';
import { range, rejection } from '../support/record.js';
import { memoryStorage, watchedStorage } from './board.js';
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

  describe("that is another tab's, and pending too", () => {
    let page, other, basedOn;

    beforeEach(async () => {
      storage = watchedStorage();
      [page, other] = [await board.open({ storage }), await board.open({ storage })];
      await Promise.all([page.goOffline(), other.goOffline()]);
      basedOn = page.store.revisionOf(subject);
      other.edit('a', 'theirs');
      await page.until(({ pending }) => pending.length);
    });

    it('is a conflict for the next edit, and for a form', async () => {
      page.edit('a', 'outdated', { basedOn });
      const results = [page.edit('a', 'next'), page.edit('a', 'form', { basedOn: page.store.revisionOf(subject) })];
      page.goOnline();
      await Promise.all(results.map(expectConflict));
    });

    it('is a conflict for a form, although revisionOf was called before it was hidden', async () => {
      const third = await board.open({ storage, offline: true });
      await third.until(({ status, pending }) => status === 'cached' && pending.length);
      third.store.revisionOf(subject);
      page.edit('a', 'outdated', { basedOn });
      await third.until(({ pending }) => pending.length === 2);
      const result = third.edit('a', 'form', { basedOn: third.store.revisionOf(subject) });
      third.goOnline();
      await expectConflict(result);
    });

    it('is a conflict for an edit that is made while a new version is loading', async () => {
      await page.edit('a', 'outdated', { basedOn }).saved;
      const newer = await board.open({ storage, version: 2, offline: true });
      await newer.until(({ pending }) => pending.length === 2);
      const result = newer.edit('a', 'next');
      newer.goOnline();
      await expectConflict(result);
    });

    it('is no conflict behind an edit whose author has seen it', async () => {
      page.edit('a', 'informed');
      const result = page.edit('a', 'next');
      page.goOnline();
      expect(await result).to.eql({ seq: 4 });
    });
  });

  it('is no conflict for edits of other subjects', async () => {
    const page = await pageThatHides();
    expect(page.store.revisionOf(`${board.name}.b`)).to.equal(3);
    const result = page.edit('b', 'next');
    page.goOnline();
    expect(await result).to.eql({ seq: 4 });
  });
});

describe('the basis of an edit behind two events that hide writes', () => {
  it('has a conflict with a write that one of them follows, and the other hides', () => {
    const history = new History(() => 0);
    history.open('a');
    for (const seq of [1, 2, 3]) history.note({ subject: 'a', seq, id: `other.${seq}` });
    const behind = (last) => ({
      row: { subject: 'a', base: 0, checked: 0, follows: [['other', 1, last]] },
      state: { phase: 'waiting' },
    });
    const basis = hiddenBasis({ history }, [behind(1), behind(2)], 3);
    expect(history.theirs({ subject: 'a', follows: [], ...basis }).map(({ seq }) => seq)).to.eql([2, 3]);
  });
});
