import { expect } from 'chai';
import { json } from 'reactive-nats';
import { range, record, rejection } from '../support/record.js';
import { memoryStorage, reduce, waitingIn, watchedStorage } from './board.js';
import { onBothStreams } from './fixtures.js';

const editsOf = (failed) => failed.map(({ event }) => event.edit);

onBothStreams('eventStore: failed events', (newBoard) => {
  let board;
  beforeEach(async () => (board = await newBoard()));

  /** Has `page` lose a conflict on the task `a` with each of `edits`, and gives their ids. */
  async function lose(page, ...edits) {
    await page.goOffline();
    const results = edits.map((edit) => page.edit('a', edit));
    await board.write('a', 'theirs');
    page.goOnline();
    await Promise.all(results.map(rejection));
    return results.map(({ id }) => id);
  }

  it('lists the last 200, also after a reload', async () => {
    const storage = memoryStorage();
    const page = await board.open({ storage });
    const ids = await lose(page, ...range(230));
    expect(page.view().failed.map(({ id }) => id)).to.eql(ids.slice(30));
    expect(await page.store.discard(ids.at(-1))).to.be.true;
    await page.store.close();
    const again = await board.open({ storage, offline: true });
    const { failed } = await again.status('cached');
    expect(editsOf(failed)).to.eql(range(199, 30));
    expect(failed[0].error).to.include({ code: 'WRONG_SEQUENCE', lastSequence: 1 });
    expect(again.rejected.values).to.be.empty;
  });

  for (const [name, storageOf] of Object.entries({ with: memoryStorage, without: () => undefined })) {
    it(`retries one on the present view under a new id, ${name} a storage`, async () => {
      const page = await board.open({ storage: storageOf() });
      const ids = await lose(page, 1, 2);
      const log = record(page.store.log$);
      const results = ids.map((id) => page.store.retry(id));
      expect(page.view()).to.deep.include({ state: { a: ['theirs', 1, 2] }, failed: [] });
      expect(await Promise.all(results)).to.eql([{ seq: 2 }, { seq: 3 }]);
      expect(log.values.filter(({ id }) => ids.includes(id))).to.be.empty;
      expect(await page.store.retry(ids[0])).to.be.undefined;
    });

    it(`withdraws a pending event that was never sent, and no other, ${name} a storage`, async () => {
      const page = await board.open({ storage: storageOf() });
      const stored = page.edit('a', 'stored');
      await stored;
      await page.goOffline();
      const [withdrawn, kept] = [page.edit('a', 'withdrawn'), page.edit('a', 'kept')];
      const ids = [withdrawn.id, withdrawn.id, stored.id, 'unknown'];
      expect(await Promise.all(ids.map((id) => page.store.discard(id)))).to.eql([true, false, false, false]);
      expect(page.view()).to.deep.include({ state: { a: ['stored', 'kept'] }, failed: [] });
      expect((await rejection(withdrawn)).code).to.equal('DISCARDED');
      page.goOnline();
      await kept;
      expect([await board.stored(), page.rejected.values]).to.eql([['stored', 'kept'], []]);
    });
  }

  it('stores a retry once that several tabs make without hearing of each other', async () => {
    const storage = memoryStorage();
    const first = await board.open({ storage });
    const [id] = await lose(first, 'mine');
    const tabs = [first, await board.open({ storage }), await board.open({ storage })];
    expect(await Promise.all(tabs.map(({ store }) => store.retry(id)))).to.eql(range(3).map(() => ({ seq: 2 })));
    expect(await board.stored()).to.eql(['theirs', 'mine']);
  });

  it('does not retry what another tab has discarded first', async () => {
    const storage = memoryStorage();
    const left = await board.open({ storage });
    const [id] = await lose(left, 'mine');
    await left.goOffline();
    expect(await (await board.open({ storage })).store.discard(id)).to.be.true;
    const result = left.store.retry(id);
    left.goOnline();
    expect((await rejection(result)).code).to.equal('DISCARDED');
    expect(await board.stored()).to.eql(['theirs']);
  });

  it('does not send what another tab has withdrawn', async () => {
    const storage = memoryStorage();
    const left = await board.open({ storage });
    await left.goOffline();
    const result = left.edit('a', 'mine');
    await result.saved;
    const right = await board.open({ storage, offline: true });
    await right.until(({ pending }) => pending.length);
    expect(await right.store.discard(result.id)).to.be.true;
    left.goOnline();
    expect((await rejection(result)).code).to.equal('DISCARDED');
    expect(await board.stored()).to.be.empty;
  });

  it('does not send what another tab has withdrawn so long ago that the record has forgotten it', async () => {
    const storage = memoryStorage();
    const asleep = await board.open({ storage });
    await asleep.goOffline();
    const result = asleep.edit('a', 'mine');
    await result.saved;
    const busy = await board.open({ storage, offline: true });
    await busy.until(({ pending }) => pending.length);
    await busy.store.discard(result.id);
    for (const edit of range(200)) await busy.store.discard(busy.edit('b', edit).id);
    expect([...storage.texts.values()].join()).not.to.include(result.id);
    asleep.goOnline();
    expect((await rejection(result)).code).to.equal('STORE');
    expect([await board.stored(), waitingIn(storage)]).to.eql([[], []]);
  });

  it('does not withdraw what another tab has sent', async () => {
    const storage = watchedStorage();
    const away = await board.open({ storage });
    await away.goOffline();
    const result = away.edit('a', 'mine');
    await result.saved;
    const { update } = storage;
    let discarded;
    storage.update = (key, change) => {
      update(key, change);
      if (waitingIn(storage)[0]?.sent) discarded ??= away.store.discard(result.id);
    };
    await (await board.open({ storage })).settled();
    expect([await discarded, await board.stored()]).to.eql([false, ['mine']]);
  });

  it("lists what is refused at once, and keeps a schema's issues on the error", async () => {
    const issues = [{ message: 'It is too short.', path: ['edit'] }];
    const codec = json({ '~standard': { validate: (value) => (value.edit ? { value } : { issues }) } });
    const strict = (tasks, message) => (message.data.edit === 'bad' ? expect.fail('Bad.') : reduce(tasks, message));
    const storage = memoryStorage();
    const page = await board.open({ codec, reduce: strict, storage });
    const results = [page.edit('a', ''), page.edit('a', 'bad')];
    expect(await rejection(results[0])).to.deep.include({ code: 'DECODE', issues });
    expect((await rejection(results[1].saved)).message).to.equal('Bad.');
    expect(page.view().failed.map(({ id }) => id)).to.eql(results.map(({ id }) => id));
    await page.store.close();
    // What the codec refuses has no form in which it could be saved.
    expect(editsOf((await board.open({ storage })).view().failed)).to.eql(['bad']);
  });
});
