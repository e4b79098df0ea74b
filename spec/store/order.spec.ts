import { expect } from 'chai';
import sinon from 'sinon';
import { range, rejection } from '../support/record.js';
import { memoryStorage, reduce, watchedStorage } from './board.js';
import { onBothStreams } from './fixtures.js';

function untilClosed(tasks, message) {
  if (tasks.closed) throw new Error('It is closed.');
  return reduce(tasks, message);
}

onBothStreams('eventStore: the order of events', (newBoard) => {
  let board;
  beforeEach(async () => (board = await newBoard()));

  it('stores them as its view showed them, whatever their subjects', async () => {
    const page = await board.open({ reduce: untilClosed });
    await page.goOffline();
    const results = [page.edit('hours', 80), page.edit('hours', 8), page.edit('closed', true)];
    page.goOnline();
    expect(await Promise.all(results)).to.eql([{ seq: 1 }, { seq: 2 }, { seq: 3 }]);
    expect(page.view().state).to.eql({ hours: [80, 8], closed: [true] });
  });

  it('keeps the order through a reload, and across tabs', async () => {
    const storage = watchedStorage();
    const tabs = [await board.open({ storage }), await board.open({ storage })];
    await Promise.all(tabs.map((tab) => tab.goOffline()));
    for (const edit of range(12)) {
      await tabs[edit % 2].until(({ pending }) => pending.length === edit);
      tabs[edit % 2].edit(`task${edit % 3}`, edit);
    }
    await tabs[1].store.close();
    tabs[0].goOnline();
    await (await board.open({ storage })).settled();
    expect(await board.stored()).to.eql(range(12));
  });

  it('does not spread a rejection to other subjects', async () => {
    const page = await board.open();
    await page.goOffline();
    const [lost, kept] = [page.edit('a', 'lost'), page.edit('b', 'kept')];
    await board.write('a', 'theirs');
    page.goOnline();
    expect((await rejection(lost)).code).to.equal('WRONG_SEQUENCE');
    expect(await kept).to.eql({ seq: 2 });
  });

  it('does not store an event on which the reducer throws once an earlier one is rejected', async () => {
    const needsOrder = (tasks, message) =>
      message.data.id === 'note' && !tasks.order?.includes('opened')
        ? expect.fail('No order.')
        : reduce(tasks, message);
    const page = await board.open({ reduce: needsOrder });
    await page.goOffline();
    page.edit('order', 'opened');
    const note = rejection(page.edit('note', 'about it'));
    await board.write('order', 'theirs');
    page.goOnline();
    expect((await note).message).to.equal('No order.');
    expect(await board.stored()).to.eql(['theirs']);
  });

  it('asks the reducer before it sends an event that its view could not show', async () => {
    const storage = memoryStorage();
    const lenient = await board.open({ storage, offline: true });
    lenient.edit('closed', true);
    lenient.edit('hours', 8);
    await lenient.store.close();
    const page = await board.open({ storage, reduce: untilClosed });
    await page.rejected.count(1);
    await page.settled();
    expect(await board.stored()).to.eql([true]);
  });

  it('has the stored sequences in its state once the queue is empty', async () => {
    const page = await board.open({ initial: [], reduce: (seqs, { seq }) => [...seqs, seq] });
    await Promise.all(range(3).map((edit) => page.edit('a', edit)));
    expect(page.view().state).to.eql([1, 2, 3]).and.equal(page.view().confirmed);
  });

  describe('with a stored event on which the reducer throws', () => {
    beforeEach(async () => {
      await board.write('closed', true);
      await board.write('hours', 8);
    });

    it('ends with that error by default', async () => {
      const page = await board.open({ reduce: untilClosed, offline: true });
      page.goOnline();
      expect((await page.views.failure()).message).to.equal('It is closed.');
    });

    it('skips and reports it with onReduceError "skip"', async () => {
      const page = await board.open({ reduce: untilClosed, onReduceError: 'skip' });
      expect(page.view().state).to.eql({ closed: [true] });
      expect(page.nats.events.ofType('store-error').map(({ error }) => error.code)).to.eql(['REDUCE']);
    });

    it('gives it to a function, and counts it as a write to its subject', async () => {
      const onReduceError = sinon.spy();
      const page = await board.open({ reduce: untilClosed, onReduceError });
      const [[error]] = onReduceError.args;
      expect(error).to.include({ code: 'REDUCE', subject: `${board.name}.hours`, seq: 2 });
      expect(error.cause.message).to.equal('It is closed.');
      expect(page.store.revisionOf(`${board.name}.hours`)).to.equal(2);
    });
  });
});
