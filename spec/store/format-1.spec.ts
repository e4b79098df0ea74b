// A tab of a release that writes format 1 is open beside the store. The tests play its part, on the record and the stream.
import { expect } from 'chai';
import { json } from 'reactive-nats';
import { eventually, range } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { memoryStorage, testBoard, waitingIn } from './board.js';

describe('eventStore: beside a tab of format 1', () => {
  const server = sharedServer({ jetstream: true });
  let board, storage;
  const oldRecord = () => JSON.parse(storage.texts.get('board'));
  const oldEvent = (number, edit, facts) => {
    const text = JSON.stringify({ id: 'a', edit });
    const unsent = { time: 1, force: false, follows: [], checked: 0, sent: false, seq: 0 };
    return { id: `OLD.${number}`, subject: `${board.name}.a`, text, ...unsent, ...facts };
  };
  function oldTabSaves(pending, more) {
    const source = `${board.name} ${board.name}.*`;
    const record = { format: 1, source, version: 1, generation: 0, confirmed: null, pending, rejected: [] };
    storage.texts.set('board', JSON.stringify({ ...record, ...more }));
  }
  const oldTabSends = ({ id, subject, text }) =>
    board.js.publish(subject, text, { headers: { 'Nats-Msg-Id': `${id}.0` } });

  beforeEach(async () => {
    board = await testBoard(server, { duplicate_window: 100e6 });
    storage = memoryStorage();
  });

  it('keeps taking over its events, in order and under their ids, and leaves it a record that it can read', async () => {
    const page = await board.open({ storage });
    // The save that follows the catch-up is over by the next turn.
    await new Promise(setImmediate);
    oldTabSaves([oldEvent(1, 'first'), oldEvent(2, 'second')]);
    await page.edit('b', 'own');
    expect(await board.stored()).to.eql(['first', 'second', 'own']);
    const { headers } = await board.js.streams.getMessage(board.name, { seq: 2 });
    expect(headers.get('Nats-Msg-Id')).to.equal('OLD.2.1');
    expect(oldRecord()).to.deep.include({ format: 1, pending: [] });
  });

  it('removes no event from the old record before its own has it', async () => {
    oldTabSaves([oldEvent(1, 'waiting')]);
    const update = (key, change) => (key === 'board' ? storage.update(key, change) : expect.fail('It is full.'));
    const page = await board.open({ storage: { get: storage.get, update }, offline: true });
    await page.until(({ pending }) => pending.length);
    await page.store.close();
    expect(oldRecord().pending).to.have.length(1);
  });

  it('does not repeat an event that the old tab has stored and saved again, long after', async () => {
    const event = oldEvent(1, 'old', { force: true, sent: true });
    await oldTabSends(event);
    await board.fill(range(300).map((edit) => ({ id: 'x', edit })));
    const page = await board.open({ storage });
    oldTabSaves([event]);
    await page.edit('b', 'own');
    expect((await board.stored()).filter((edit) => edit === 'old')).to.eql(['old']);
    for (const { state } of page.views.values) expect(state.a ?? ['old']).to.eql(['old']);
  });

  it('does not send an event that the old tab has refused since', async () => {
    oldTabSaves([oldEvent(1, 'refused')]);
    const page = await board.open({ storage, offline: true });
    await eventually(() => waitingIn(storage).length);
    oldTabSaves([], { rejected: [{ id: 'OLD.1', code: 'STORE', message: 'It is closed.' }] });
    page.goOnline();
    expect((await page.rejected.count(1))[0].error.message).to.equal('It is closed.');
    expect(await board.stored()).to.be.empty;
  });

  it('does not withdraw its events, which it may send without a claim', async () => {
    oldTabSaves([oldEvent(1, 'waiting')]);
    const page = await board.open({ storage, offline: true });
    await page.until(({ pending }) => pending.length);
    expect(await page.store.discard('OLD.1')).to.be.false;
  });

  it('refuses there what it rejects or moves, so that the old tab does not send that', async () => {
    oldTabSaves([oldEvent(1, 'unreadable'), oldEvent(2, 'moved')]);
    function migrate({ payload }) {
      const { edit } = json().decode(payload);
      return edit === 'moved' ? { id: 'b', edit } : expect.fail('Unreadable.');
    }
    const page = await board.open({ storage, version: 2, migrate });
    await page.until(({ confirmed }) => confirmed.b);
    expect(oldRecord().rejected.map(({ id }) => id)).to.eql(['OLD.1', 'OLD.2']);
    expect([await board.stored(), page.rejected.values.length]).to.eql([['moved'], 1]);
  });

  it('does not load its large state of another generation', async () => {
    await board.write('a', 'stored');
    const own = memoryStorage();
    await (await board.open({ storage: own })).store.close();
    const text = own.texts.get('board#2/state/1').split('\n')[1];
    const wereCached = [];
    for (const generation of [2, 1]) {
      storage = memoryStorage(new Map([['board#state', `${generation}\n${text}`]]));
      oldTabSaves([], { generation: 2, confirmed: { seq: 1 } });
      wereCached.push((await board.open({ storage })).views.values.some(({ status }) => status === 'cached'));
    }
    expect(wereCached).to.eql([true, false]);
  });
});
