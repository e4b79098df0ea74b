// What a store writes and folds. These count characters and calls: bench/stores.js has the times.
import { expect } from 'chai';
import sinon from 'sinon';
import { range } from '../support/record.js';
import { memoryStorage, watchedStorage } from './board.js';
import { memoryBoard } from './fixtures.js';

function metered(storage) {
  const { get, update } = storage;
  const cost = { read: 0, written: 0, folds: 0 };
  storage.get = (key) => {
    cost.read += get(key)?.length ?? 0;
    return get(key);
  };
  storage.update = (key, change) => {
    update(key, change);
    cost.written += get(key)?.length ?? 0;
  };
  function reduce(count) {
    cost.folds++;
    return count + 1;
  }
  return { cost, options: { storage, initial: 0, reduce } };
}

describe('eventStore: costs', () => {
  async function backlog(events, taskOf) {
    const board = memoryBoard();
    const { cost, options } = metered(watchedStorage());
    const tabs = [await board.open(options), await board.open(options)];
    await Promise.all(tabs.map((tab) => tab.goOffline()));
    for (const edit of range(events)) await tabs[0].edit(taskOf(edit), edit).saved;
    tabs[0].goOnline();
    await tabs[0].settled();
    tabs[1].goOnline();
    expect((await tabs[1].settled()).state).to.equal(events);
    return cost;
  }

  for (const [name, taskOf] of Object.entries({
    'one subject': () => 'a',
    'a subject each': (edit) => `task${edit}`,
  })) {
    it(`reads, writes and folds about ten times as much for ten times the waiting events on ${name}`, async () => {
      const [few, many] = [await backlog(100, taskOf), await backlog(1000, taskOf)];
      for (const what of Object.keys(few)) expect(many[what] / few[what], what).to.be.within(5, 13);
    });
  }

  it('does not write a large state again for each small change, and yet saves it', async () => {
    const board = memoryBoard();
    await board.write('large', 'x'.repeat(200_000));
    const storage = memoryStorage();
    const page = await board.open({ storage });
    const clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const update = sinon.spy(storage, 'update');
    for (const edit of range(120)) {
      await board.write('a', edit);
      await clock.tickAsync(500);
    }
    expect(page.view().state.a).to.have.length(120);
    expect(update.args.filter(([key]) => key.includes('/state/')).length).to.be.within(2, 3);
  });

  it('keeps little of the events that have been stored', async () => {
    const board = memoryBoard();
    const storage = memoryStorage();
    const page = await board.open({ storage, initial: 0, reduce: (count) => count + 1 });
    for (const edit of range(1000)) await page.edit('a', edit);
    await page.store.close();
    expect([...storage.texts.values()].join().length).to.be.below(15_000);
  });
});
