import { expect } from 'chai';
import sinon from 'sinon';
import { bytes } from 'reactive-nats';
import { range, record, rejection } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { holding, memoryStorage, reduce, storeUnheard, testBoard } from './board.js';

const STATE_KEY = 'board#2/state/1';
/** What a page that is closed without warning leaves behind. */
const leftBy = (storage) => memoryStorage(new Map(storage.texts));
const faultsOf = (page) => page.nats.events.ofType('store-error').map(({ message }) => message);

describe('eventStore: persist', () => {
  const server = sharedServer({ jetstream: true });
  let board, storage;

  beforeEach(async () => {
    board = await testBoard(server);
    storage = memoryStorage();
  });

  /** Leaves a record with one confirmed and one pending edit. */
  async function leaveOffline(options) {
    const page = await board.open({ storage, ...options });
    await page.edit('a', 'stored');
    await page.goOffline();
    const waiting = rejection(page.edit('a', 'waiting'));
    await page.store.close();
    expect((await waiting).code).to.equal('CLOSED');
    expect(page.rejected.values).to.be.empty;
  }

  it('shows the state and the waiting events after an offline reload, and then stores those', async () => {
    await leaveOffline();
    const page = await board.open({ storage, offline: true });
    expect(await page.status('cached')).to.eql({
      state: { a: ['stored', 'waiting'] },
      confirmed: { a: ['stored'] },
      pending: [{ id: 'a', edit: 'waiting' }],
      failed: [],
      status: 'cached',
    });
    page.proxy.pass();
    await page.settled();
    expect(await board.stored()).to.eql(['stored', 'waiting']);
  });

  it('puts an event that is dispatched before the record is read behind those of the record', async () => {
    await leaveOffline();
    const { store } = await board.open({ storage, watch: false });
    await store.dispatch({ id: 'a', edit: 'early' });
    expect(await board.stored()).to.eql(['stored', 'waiting', 'early']);
  });

  it('shows the last events of a store on its key that is still closing', async () => {
    const { store: next } = await board.open({ storage, offline: true, watch: false });
    const first = await board.open({ storage });
    await first.edit('a', 'stored');
    await first.goOffline();
    first.edit('a', 'last');
    first.store.close();
    const views = record(next.view$);
    expect((await views.find(({ status }) => status === 'cached')).state).to.eql({ a: ['stored', 'last'] });
  });

  it('keeps what is dispatched before any state was ever loaded', async () => {
    await board.write('a', 'old');
    const first = await board.open({ storage, offline: true });
    first.edit('a', 'waiting');
    await first.store.close();
    const page = await board.open({ storage, offline: true });
    expect(await page.until(({ pending }) => pending.length)).to.include({ status: 'loading' });
    page.proxy.pass();
    expect((await page.settled()).state).to.eql({ a: ['old', 'waiting'] });
  });

  it('shows an event that was confirmed just before the page went away', async () => {
    const first = await board.open({ storage });
    await first.edit('a', 'stored');
    const page = await board.open({ storage: leftBy(storage), offline: true });
    expect((await page.status('cached')).state).to.eql({ a: ['stored'] });
  });

  for (const version of [1, 2]) {
    it(`neither repeats nor rejects an event whose ack was lost before a reload as version ${version}`, async () => {
      const first = await board.open({ storage });
      await storeUnheard(board, first, () => first.edit('a', 'mine', { force: true }));
      await first.store.close();
      const page = await board.open({ storage, version });
      await page.edit('b', 'next');
      expect(await board.stored()).to.eql(['mine', 'next']);
      expect(page.rejected.values).to.be.empty;
    });
  }

  it('reads only what it missed, and shows and saves 500 missed events as a batch', async () => {
    await board.fill(range(100).map((edit) => ({ id: 'x', edit })));
    await (await board.open({ storage })).store.close();
    await board.fill(range(500).map((edit) => ({ id: 'y', edit })));
    storage.writes = 0;
    const counted = sinon.spy(reduce);
    const page = await board.open({ storage, reduce: counted });
    await page.store.close();
    expect(page.views.values.map(({ status }) => status)).to.eql(['loading', 'cached', 'live']);
    expect(counted.callCount).to.equal(500);
    expect(storage.writes).to.be.within(1, 3);
  });

  it('does not write a large state again for each event', async () => {
    const filler = 'x'.repeat(200_000);
    await board.write('large', filler);
    const first = await board.open({ storage });
    await holding(storage, '"isPartial":false');
    await first.goOffline();
    const update = sinon.spy(storage, 'update');
    first.edit('a', 'waiting');
    await holding(storage, 'waiting');
    expect(update.args.map(([key]) => key)).to.eql(['board#2']);
    expect(storage.texts.get('board#2').length).to.be.below(1000);
    const page = await board.open({ storage: leftBy(storage), offline: true });
    expect((await page.status('cached')).state).to.eql({ large: [filler], a: ['waiting'] });
  });

  it('keeps binary events, and the dates and maps of a state', async () => {
    const options = {
      storage,
      codec: bytes,
      subject: `${board.name}.a`,
      initial: new Map(),
      reduce: (times, { data, time }) => new Map(times).set(data.join(), time),
    };
    const first = await board.open(options);
    await first.store.dispatch(Uint8Array.of(1));
    await first.goOffline();
    first.store.dispatch(Uint8Array.of(0xff, 0));
    await first.store.close();
    const page = await board.open({ ...options, offline: true });
    expect((await page.status('cached')).state).to.eql(first.view().state);
  });

  const voiding = {
    'another version': () => ({ version: 2 }),
    'another filter': () => ({ filter: `${board.name}.>` }),
    'a damaged state': () => {
      storage.texts.set(STATE_KEY, storage.texts.get(STATE_KEY).replace('v1 1', 'v1 x'));
    },
  };
  for (const [cause, change] of Object.entries(voiding)) {
    it(`folds afresh after ${cause}, and stores the waiting events`, async () => {
      await leaveOffline();
      const options = change();
      const page = await board.open({ storage, ...options });
      expect((await page.settled()).state).to.eql({ a: ['stored', 'waiting'] });
      expect(page.views.values.map(({ status }) => status)).not.to.include('cached');
      await page.store.close();
      const again = await board.open({ storage, ...options });
      expect(again.views.values.map(({ status }) => status)).to.eql(['loading', 'cached', 'live']);
      expect([...page.rejected.values, ...again.rejected.values]).to.be.empty;
      expect(await board.stored()).to.eql(['stored', 'waiting']);
    });
  }

  for (const [version, edits] of [
    [1, ['new', 'newer']],
    [2, []],
  ]) {
    it(`rejects the waiting events once when version ${version} finds the stream recreated`, async () => {
      await leaveOffline();
      await board.recreate();
      for (const edit of edits) await board.write('a', edit);
      const page = await board.open({ storage, version });
      const [{ event, error }] = await page.rejected.count(1);
      expect([event.edit, error.code]).to.eql(['waiting', 'STREAM_RECREATED']);
      expect((await page.settled()).state.a ?? []).to.eql(edits);
      await page.store.close();
      const again = await board.open({ storage, version });
      expect(again.views.values.map(({ status }) => status)).to.eql(['loading', 'cached', 'live']);
      expect(again.rejected.values).to.be.empty;
      expect(await board.stored()).to.eql(edits);
    });
  }

  it('reports a rolled-back event from before a reload that nobody listens for', async () => {
    await leaveOffline();
    await board.write('a', 'theirs');
    const { store, nats } = await board.open({ storage, watch: false });
    record(store.view$);
    expect((await nats.events.find(({ type }) => type === 'store-error')).error.code).to.equal('WRONG_SEQUENCE');
  });

  it('folds afresh when the stream is recreated under a running store', async () => {
    const page = await board.open({ storage });
    await page.edit('a', 'old');
    await board.recreate();
    await board.write('b', 'new');
    await page.until(({ state, status }) => status === 'live' && state.b && !state.a);
    expect(await page.edit('a', 'mine')).to.eql({ seq: 2 });
  });

  it('errors if events were trimmed before it read them, and with acceptTrimmed folds what is left', async () => {
    await leaveOffline();
    await board.write('b', 'missed');
    await board.js.streams.purge(board.name);
    await board.write('b', 'left');
    const { store } = await board.open({ storage, watch: false });
    expect((await record(store.view$).failure()).code).to.equal('EVENTS_MISSED');
    await store.close();
    const page = await board.open({ storage, acceptTrimmed: true });
    expect((await page.settled()).state).to.eql({ a: ['waiting'], b: ['left'] });
  });

  describe('reports, and goes on in memory', () => {
    const fail = () => {
      throw new Error('The quota has been exceeded');
    };
    const hang = () => new Promise(() => {});
    const broken = {
      'a full storage': [{ get: () => undefined, update: fail }, /cannot be written: The quota/],
      'a denied storage': [{ get: async () => fail(), update: async () => fail() }, /cannot be read/],
      'a blocked storage': [{ get: hang, update: hang }, /did not answer/],
    };
    for (const [name, [storage, message]] of Object.entries(broken)) {
      it(name, async () => {
        const page = await board.open({ storage });
        for (const edit of range(3)) await page.edit('a', edit);
        expect(faultsOf(page).filter((fault) => message.test(fault))).not.to.be.empty;
        expect(faultsOf(page).length).to.be.at.most(2);
        await page.goOffline();
        page.edit('a', 'unsaved');
        await page.store.close();
        expect(page.rejected.values.map(({ event }) => event.edit)).to.eql(['unsaved']);
      });
    }

    for (const [key, format] of Object.entries({ board: 1, 'board#2': 2 })) {
      for (const text of ['', `{"format":${format}`, 'null', '[]', `{"format":${format},"pending":[null]}`]) {
        it(`the damaged record ${text} under ${key}, which it replaces`, async () => {
          storage.texts.set(key, text);
          const page = await board.open({ storage });
          await page.edit('a', 'stored');
          await page.store.close();
          expect(faultsOf(page).join()).to.match(/is damaged/);
          const again = await board.open({ storage, offline: true });
          expect((await again.status('cached')).state).to.eql({ a: ['stored'] });
          expect(faultsOf(again)).to.be.empty;
        });
      }

      it(`a record of a later release under ${key}, which it leaves alone`, async () => {
        storage.texts.set(key, '{"format":3}');
        const page = await board.open({ storage });
        await page.edit('a', 'stored');
        await page.store.close();
        expect(faultsOf(page).join()).to.match(/later release/);
        expect(storage.texts.get(key)).to.equal('{"format":3}');
      });
    }

    it('a state that would not come back the same, beside which events are still saved', async () => {
      class Tasks {}
      const page = await board.open({ storage, initial: new Tasks(), reduce: (tasks) => tasks });
      await page.nats.events.find(({ message }) => /holds a Tasks/.test(message));
      await page.goOffline();
      page.edit('a', 'waiting');
      await holding(storage, 'waiting');
    });
  });
});
