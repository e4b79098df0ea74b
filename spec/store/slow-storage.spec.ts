import { expect } from 'chai';
import sinon from 'sinon';
import { memoryStorage, waitingIn } from './board.js';
import { memoryBoard } from './fixtures.js';

describe('eventStore: a storage that is always slow', () => {
  let clock, shared, storage, lag;

  beforeEach(() => {
    clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
    shared = memoryStorage();
    const wait = () => lag && new Promise((resolve) => lag < Infinity && setTimeout(resolve, lag));
    const slowly = (call) => (key, change) => Promise.resolve(wait()).then(() => call(key, change));
    storage = { get: slowly(shared.get), update: slowly(shared.update) };
  });

  async function close(page) {
    lag = 0;
    await Promise.all([page.store.close(), clock.tickAsync(120_000)]);
  }

  for (const milliseconds of [3200, 10_000]) {
    it(`saves an event although each call takes ${milliseconds} ms`, async () => {
      lag = milliseconds;
      const page = await memoryBoard().open({ storage, offline: true });
      const saved = sinon.spy();
      page.edit('a', 'mine').saved.then(saved, () => {});
      await clock.tickAsync(20 * milliseconds);
      const outcome = [saved.callCount, waitingIn(shared).length];
      await close(page);
      expect(outcome).to.eql([1, 1]);
    });
  }

  it('waits only 3 s again once the storage has been quick', async () => {
    lag = 10_000;
    const board = memoryBoard();
    const page = await board.open({ storage, offline: true });
    await clock.tickAsync(200_000);
    lag = 0;
    page.goOnline();
    await Promise.all([page.edit('a', 1), clock.tickAsync(1000)]);
    lag = Infinity;
    page.edit('a', 2);
    await clock.tickAsync(3500);
    const stored = await board.stored();
    await close(page);
    expect(stored).to.eql([1, 2]);
  });
});
