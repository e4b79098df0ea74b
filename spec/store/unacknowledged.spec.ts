// A page reloads offline. Its record has an event that was sent and never acknowledged, and a state that is newer.
import { expect } from 'chai';
import { MAX_WRITERS } from '../../lib/store/recent-writers.js';
import { eventually, range } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { memoryStorage, storeUnheard, testBoard, waitingIn } from './board.js';

const STATE_KEY = 'board#2/state/1';

describe('eventStore: a saved state that is newer than an unacknowledged event', () => {
  const server = sharedServer({ jetstream: true });
  let board, storage, first;

  beforeEach(async () => {
    board = await testBoard(server);
    storage = memoryStorage();
    first = await board.open({ storage });
    await first.edit('a', 'earlier');
  });

  /** Leaves the state of a tab that has read the whole stream, and has died before it looked at the waiting events. */
  async function reloadOffline(change = (text) => text) {
    await first.store.close();
    const other = memoryStorage();
    await (await board.open({ storage: other })).store.close();
    storage.texts.set(STATE_KEY, change(other.texts.get(STATE_KEY)));
    const page = await board.open({ storage, offline: true, onConflict: () => 'keep' });
    await page.status('cached');
    return page;
  }

  function writeAsStores(count) {
    const write = (writer) => board.js.publish(`${board.name}.b`, { id: 'b', edit: writer }, { id: `w${writer}.1.0` });
    return Promise.all(range(count).map(write));
  }

  it('shows the event if it never reached the stream, although its subject has been written to', async () => {
    first.proxy.toServer = () => new Uint8Array(0);
    first.edit('a', 'mine');
    await eventually(() => waitingIn(storage)[0]?.sent);
    await first.goOffline();
    await board.write('a', 'theirs');
    await writeAsStores(MAX_WRITERS);

    const page = await reloadOffline();
    expect(page.view().state.a).to.eql(['earlier', 'theirs', 'mine']);
    page.goOnline();
    await page.settled();
    const shown = page.views.values.map(({ state }) => !!state.a?.includes('mine'));
    expect(shown.slice(shown.indexOf(true))).to.not.include(false);
    expect(page.view().confirmed.a).to.eql(['earlier', 'theirs', 'mine']);
  });

  describe('shows the event once if the state has it', () => {
    beforeEach(() => storeUnheard(board, first, () => first.edit('a', 'mine')));

    it('and remembers its writer', async () => {
      expect((await reloadOffline()).view().state.a).to.eql(['earlier', 'mine']);
    });

    it('and has forgotten its writer', async () => {
      await writeAsStores(MAX_WRITERS);
      const page = await reloadOffline();
      expect(JSON.parse(storage.texts.get(STATE_KEY).split('\n')[1]).writers.last).to.have.length(MAX_WRITERS);
      expect(page.view().state.a).to.eql(['earlier', 'mine']);
    });

    it('and lists no writers, as one of format 1', async () => {
      const page = await reloadOffline((text) => {
        const [heading, state] = text.split('\n');
        return `${heading}\n${JSON.stringify({ ...JSON.parse(state), writers: undefined })}`;
      });
      expect(page.view().state.a).to.eql(['earlier', 'mine']);
    });
  });
});
