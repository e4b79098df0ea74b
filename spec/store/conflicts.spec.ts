import { expect } from 'chai';
import { range, record, rejection } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { testBoard } from './board.js';

describe('eventStore: conflicts', () => {
  const server = sharedServer({ jetstream: true });

  it('rolls back the pending events of a subject that somebody else wrote to first, and no others', async () => {
    const board = await testBoard(server);
    await board.write('a', 'old');
    const page = await board.open();
    await page.goOffline();
    const results = [page.edit('a', 1), page.edit('b', 2), page.edit('a', 3)];
    await board.write('a', 'theirs');
    page.proxy.pass();
    expect(await rejection(results[0])).to.include({ code: 'WRONG_SEQUENCE', lastSequence: 2 });
    expect((await page.settled()).state).to.eql({ a: ['old', 'theirs'], b: [2] });
    expect(page.rejected.values.map(({ event }) => event.edit)).to.eql([1, 3]);
    expect(await page.edit('a', 'again')).to.eql({ seq: 4 });
  });

  it('lets exactly one of two stores win a race', async () => {
    const board = await testBoard(server);
    const pages = [await board.open(), await board.open()];
    for (const round of range(20)) {
      const outcomes = await Promise.allSettled(pages.map((page, index) => page.edit('a', `${round}/${index}`)));
      expect(outcomes.map(({ status }) => status)).to.have.members(['fulfilled', 'rejected']);
    }
    expect(await board.stored()).to.have.length(20);
  });

  it('stores every forced event, in order, while another store forces too', async () => {
    const board = await testBoard(server);
    const pages = [await board.open(), await board.open()];
    await Promise.all(range(60).map((edit) => pages[edit % 2].edit('a', edit, { force: true })));
    const stored = await board.stored();
    for (const rest of [0, 1]) {
      const isOfPage = (edit) => edit % 2 === rest;
      expect(stored.filter(isOfPage)).to.eql(range(60).filter(isOfPage));
    }
  });

  it('rolls back an event behind a forced one, since its view did not show the other write', async () => {
    const board = await testBoard(server);
    const page = await board.open();
    await page.goOffline();
    const results = [page.edit('a', 'forced', { force: true }), page.edit('a', 'plain')];
    await board.write('a', 'theirs');
    page.proxy.pass();
    await Promise.allSettled(results);
    expect(await board.stored()).to.eql(['theirs', 'forced']);
  });

  it('lets an event that was dispatched while loading expect what the first live view shows', async () => {
    const board = await testBoard(server);
    await board.write('a', 'old');
    const { store } = await board.open({ watch: false });
    const stored = store.dispatch({ id: 'a', edit: 'early' });
    expect(record(store.view$).values[0]).to.deep.include({ state: { a: ['early'] }, status: 'loading' });
    expect(await stored).to.eql({ seq: 2 });
  });

  it('counts a write that it has read, but not yet shown, as a conflict', async () => {
    const board = await testBoard(server);
    let result;
    const page = await board.open({
      initial: [],
      reduce(edits, { data }) {
        if (data.edit === 'trigger') queueMicrotask(() => (result ??= rejection(page.edit('a', 'mine'))));
        return [...edits, data.edit];
      },
    });
    await page.goOffline();
    await board.write('a', 'theirs');
    await board.write('b', 'trigger');
    await board.fill(range(5000).map((edit) => ({ id: 'x', edit })));
    page.proxy.pass();
    await page.status('live');
    expect((await result).code).to.equal('WRONG_SEQUENCE');
  });

  it("sees no conflict where retention has removed a subject's events", async () => {
    const board = await testBoard(server);
    await board.write('a', 'old');
    const page = await board.open();
    await board.js.streams.purge(board.name);
    expect(await page.edit('a', 'new')).to.eql({ seq: 2 });
    await page.edit('a', 'newer');
    await board.js.streams.deleteMessage(board.name, 3);
    expect(await page.edit('a', 'newest')).to.eql({ seq: 4 });
  });
});
