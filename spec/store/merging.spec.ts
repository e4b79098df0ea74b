import { expect } from 'chai';
import sinon from 'sinon';
import { eventually, range, rejection } from '../support/record.js';
import { memoryStorage, watchedStorage } from './board.js';
import { onBothStreams } from './fixtures.js';

const merge = ({ event, theirs }) => ({ event: { ...event, edit: `${event.edit}+${theirs.map(({ edit }) => edit)}` } });

onBothStreams('eventStore: onConflict', (newBoard) => {
  let board;
  beforeEach(async () => (board = await newBoard()));

  it('is called for each waiting event on the subject, in order, and keeps their ids and places', async () => {
    const verdicts = { 1: 'keep', 3: 'reject', 4: { event: { id: 'a', edit: 'four' } } };
    const onConflict = sinon.spy(({ event }) => verdicts[event.edit]);
    const page = await board.open({ onConflict, storage: memoryStorage() });
    await page.goOffline();
    const results = [page.edit('a', 1), page.edit('b', 2), page.edit('a', 3), page.edit('a', 4)];
    for (const edit of ['x', 'y']) await board.write('a', edit);
    await board.write('c', 'z');
    page.goOnline();
    const outcomes = await Promise.allSettled(results);

    const theirs = ['x', 'y'].map((edit) => ({ id: 'a', edit }));
    const state = { a: ['x', 'y'], c: ['z'] };
    expect(onConflict.args.flat()).to.eql([1, 3, 4].map((edit) => ({ event: { id: 'a', edit }, theirs, state })));
    expect(outcomes.map(({ value, reason }) => value?.seq ?? reason.code)).to.eql([4, 5, 'WRONG_SEQUENCE', 6]);
    expect(await board.stored()).to.eql(['x', 'y', 'z', 1, 2, 'four']);
    // No view has theirs together with an event that has not been judged.
    expect(page.views.values.find(({ state }) => state.c).state.a).to.eql(['x', 'y', 1, 'four']);
  });

  it('shows a rollback together with the write that caused it', async () => {
    const shared = memoryStorage();
    const update = async (key, change) => shared.update(key, change);
    const page = await board.open({ storage: { get: shared.get, update }, onConflict: () => 'reject' });
    await page.goOffline();
    const result = page.edit('a', 'mine');
    await result.saved;
    await board.write('a', 'theirs');
    page.goOnline();
    await rejection(result);
    await page.settled();
    const shown = page.views.values.map(({ state }) => String(state.a));
    expect([...new Set(shown.slice(shown.indexOf('mine')))]).to.eql(['mine', 'theirs']);
  });

  it('is asked only about what is new when a kept event is overtaken again', async () => {
    const asked = [];
    function onConflict({ theirs }) {
      asked.push(theirs.map(({ edit }) => edit));
      return 'keep';
    }
    const shared = memoryStorage();
    let overtake;
    async function update(key, change) {
      if (asked.length) await (overtake ??= board.write('a', 'y'));
      shared.update(key, change);
    }
    const page = await board.open({ onConflict, storage: { get: shared.get, update } });
    await page.goOffline();
    const result = page.edit('a', 'mine');
    await board.write('a', 'x');
    page.goOnline();
    await result;
    expect(asked).to.eql([['x'], ['y']]);
  });

  it('stores one merged event from five tabs that merge differently', async () => {
    const storage = watchedStorage();
    const open = (tab) =>
      board.open({ storage, onConflict: ({ event }) => ({ event: { ...event, edit: `by ${tab}` } }) });
    const tabs = await Promise.all(range(5).map(open));
    await Promise.all(tabs.map((tab) => tab.goOffline()));
    tabs[0].edit('a', 'mine');
    await Promise.all(tabs.map((tab) => tab.until(({ pending }) => pending.length)));
    await board.write('a', 'theirs');
    for (const tab of tabs) tab.goOnline();
    const views = await Promise.all(tabs.map((tab) => tab.settled()));
    const stored = await board.stored();
    expect(stored.join()).to.match(/^theirs,by \d$/);
    for (const { state } of views) expect(state).to.eql({ a: stored });
  });

  it("lets the first tab's verdict stand against one that has not heard of it", async () => {
    const storage = memoryStorage();
    const keeper = await board.open({ storage, onConflict: () => 'keep' });
    await keeper.goOffline();
    const result = keeper.edit('a', 'mine');
    await result.saved;
    await board.write('a', 'theirs');
    await (await board.open({ storage })).rejected.count(1);
    keeper.goOnline();
    expect((await rejection(result)).code).to.equal('WRONG_SEQUENCE');
    expect(await board.stored()).to.eql(['theirs']);
  });

  it('does not act on a verdict before the storage has it, however long that takes', async () => {
    const shared = memoryStorage();
    let failures = 0;
    let isDown = false;
    const update = (key, change) => (isDown ? expect.fail(`failure ${++failures}`) : shared.update(key, change));
    const page = await board.open({ storage: { get: shared.get, update }, onConflict: merge });
    await page.goOffline();
    const result = page.edit('a', 'mine');
    await result.saved;
    await board.write('a', 'theirs');
    isDown = true;
    page.goOnline();
    // By then the storage counts as broken.
    await eventually(() => failures > 10);
    expect(await board.stored()).to.eql(['theirs']);
    isDown = false;
    await result;
    expect(await board.stored()).to.eql(['theirs', 'mine+theirs']);
  });

  for (const [name, onConflict, message] of [
    ['throws', () => expect.fail('No merge.'), /No merge/],
    ['gives something else', () => 'merge', /must be "reject", "keep" or \{ event \}/],
    ['is async', async () => 'keep', /must be "reject", "keep" or \{ event \}/],
    ['gives an event that cannot be encoded', () => ({ event: { id: 'a', edit: 1n } }), /cannot be encoded/],
  ]) {
    it(`rejects the event with the cause if it ${name}`, async () => {
      const page = await board.open({ onConflict });
      await page.goOffline();
      const result = rejection(page.edit('a', 'mine'));
      await board.write('a', 'theirs');
      page.goOnline();
      expect((await result).message).to.match(message);
    });
  }

  it("counts another tab's event that this view never showed, although it shows a later one of that tab", async () => {
    const storage = memoryStorage();
    const [busy, away] = [await board.open({ storage }), await board.open({ storage })];
    await away.goOffline();
    await busy.edit('a', 'unseen');
    await busy.goOffline();
    busy.edit('b', 'seen');
    await busy.store.close();
    await away.edit('c', 'reads the record').saved;
    expect(away.view().state).to.have.keys('b', 'c');
    const result = rejection(away.edit('a', 'mine'));
    away.goOnline();
    expect((await result).code).to.equal('WRONG_SEQUENCE');
  });
});

onBothStreams('eventStore: basedOn', (newBoard) => {
  let board, subject;
  beforeEach(async () => {
    board = await newBoard();
    subject = `${board.name}.a`;
    await board.write('a', 'old');
  });

  it('stores an event whose subject still ends at the revision', async () => {
    const page = await board.open();
    expect([subject, `${board.name}.b`].map(page.store.revisionOf)).to.eql([1, 0]);
    await page.edit('b', 'other', { basedOn: 0 });
    expect(await page.edit('a', 'form', { basedOn: 1 })).to.eql({ seq: 3 });
  });

  for (const noise of [0, 500]) {
    it(`is in conflict with what came while the form was open, and ${noise} other events`, async () => {
      const pages = [await board.open(), await board.open({ onConflict: merge })];
      const basedOn = pages[0].store.revisionOf(subject);
      await board.write('a', 'theirs');
      await board.fill(range(noise).map((edit) => ({ id: 'x', edit })));
      await board.write('b', 'last');
      await Promise.all(pages.map((page) => page.until(({ state }) => state.b)));
      expect(await rejection(pages[0].edit('a', 'form', { basedOn }))).to.include({
        code: 'WRONG_SEQUENCE',
        lastSequence: 2,
      });
      await pages[1].edit('a', 'form', { basedOn });
      expect(pages[1].view().confirmed.a).to.eql(['old', 'theirs', 'form+theirs']);
    });
  }

  it('is in no conflict with a pending event that the form was filled from', async () => {
    const page = await board.open();
    const first = page.edit('a', 'first');
    const basedOn = page.store.revisionOf(subject);
    await first;
    await page.edit('a', 'second', { basedOn });
    expect((await rejection(page.edit('a', 'third', { basedOn }))).code).to.equal('WRONG_SEQUENCE');
  });

  describe('with two tabs offline', () => {
    let mine, other;
    beforeEach(async () => {
      const storage = watchedStorage();
      [mine, other] = [await board.open({ storage }), await board.open({ storage })];
      await Promise.all([mine.goOffline(), other.goOffline()]);
    });

    function editInOther(id) {
      const edit = `theirs ${mine.view().pending.length}`;
      other.edit(id, edit);
      return mine.until(({ pending }) => pending.some((event) => event.edit === edit));
    }

    function save(id, basedOn) {
      const result = mine.edit(id, 'form', { basedOn });
      mine.goOnline();
      return result.then(
        () => 'stored',
        ({ code }) => code,
      );
    }

    for (const calls of [0, 2]) {
      it(`is in conflict with an event that came while the form was open, after ${calls} more revisionOf`, async () => {
        const basedOn = mine.store.revisionOf(subject);
        await editInOther('a');
        for (let call = 0; call < calls; call++) mine.store.revisionOf(subject);
        expect(await save('a', basedOn)).to.equal('WRONG_SEQUENCE');
      });
    }

    it('does not create what the other tab has created', async () => {
      await editInOther('new');
      expect(await save('new', 0)).to.equal('WRONG_SEQUENCE');
    });

    it('is in no conflict with what a second form was filled from', async () => {
      mine.edit('a', 'first form', { basedOn: mine.store.revisionOf(subject) });
      await other.until(({ pending }) => pending.length);
      await editInOther('a');
      expect(await save('a', mine.store.revisionOf(subject))).to.equal('stored');
    });

    it('remembers what a form was filled from after the revision has moved on', async () => {
      await editInOther('a');
      const basedOn = mine.store.revisionOf(subject);
      mine.goOnline();
      await mine.settled();
      expect(mine.store.revisionOf(subject)).to.equal(2);
      expect(await save('a', basedOn)).to.equal('stored');
    });
  });

  it('holds for an event that is dispatched while loading, and through a reload', async () => {
    const storage = memoryStorage();
    const loading = await board.open({ storage, offline: true });
    loading.edit('a', 'form', { basedOn: 0 });
    await loading.store.close();
    const [{ error }] = await (await board.open({ storage })).rejected.count(1);
    expect(error).to.include({ code: 'WRONG_SEQUENCE', lastSequence: 1 });
  });

  it('refuses a revision that the subject has never had, and one that is no sequence', async () => {
    const page = await board.open();
    expect(await rejection(page.edit('a', 1, { basedOn: 99 }))).to.include({ code: 'WRONG_SEQUENCE', lastSequence: 1 });
    for (const basedOn of [-1, 1.5, '1', null]) {
      expect((await rejection(page.edit('a', 1, { basedOn }))).code).to.equal('BAD_OPTION');
    }
  });
});
