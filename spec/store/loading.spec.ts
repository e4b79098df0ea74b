import { expect } from 'chai';
import sinon from 'sinon';
import { json } from 'reactive-nats';
import { objectStore } from 'reactive-nats/objects';
import { fromSnapshot, recordSnapshots } from 'reactive-nats/store';
import { range, record, thrown } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { holding, memoryStorage, reduce, storeUnheard, testBoard } from './board.js';

const count = (events) => events + 1;

describe('eventStore: a long first load', () => {
  const server = sharedServer({ jetstream: true });

  it('shows its progress, and resumes where it was when the page died', async () => {
    const board = await testBoard(server);
    await board.fill(range(6000).map((edit) => ({ id: 'x', edit })));
    const storage = memoryStorage();
    const first = await board.open({ storage, initial: 0, reduce: count, offline: true });
    let passed = 0;
    first.proxy.toClient = (bytes) => ((passed += bytes.length) > 300_000 ? new Uint8Array(0) : bytes);
    first.goOnline();
    const view = await first.until(({ progress }) => progress);
    expect(view).to.include({ status: 'loading', state: 0 });
    expect(view.progress.total).to.equal(6000);
    await holding(storage, '"loaded"');

    const counted = sinon.spy(count);
    const page = await board.open({ storage: memoryStorage(new Map(storage.texts)), initial: 0, reduce: counted });
    expect(page.view()).to.include({ state: 6000 }).and.not.have.property('progress');
    expect(counted.callCount).to.be.below(6000);
    const loading = page.views.values.slice(0, -1);
    for (const { status, state } of loading) expect([status, state]).to.eql(['loading', 0]);
    const steps = loading.flatMap(({ progress }) => progress ?? []);
    expect(steps[0].done).to.be.above(6000 - counted.callCount);
    expect(steps.map(({ total }) => total)).to.eql(steps.map(() => 6000));
  });
});

describe('snapshots', () => {
  const server = sharedServer({ jetstream: true });
  const start = fromSnapshot('tasks');
  let board, folds;

  beforeEach(async () => {
    board = await testBoard(server, { duplicate_window: 100e6 });
    await board.fill(range(30).map((edit) => ({ id: 'x', edit })));
    folds = sinon.spy(reduce);
  });

  function recorder(options) {
    const fold = { filter: `${board.name}.*`, codec: json(), initial: {}, reduce };
    return record(recordSnapshots(board.js, board.name, { name: 'tasks', every: 10, ...fold, ...options }));
  }

  async function recordOnce(options) {
    const snapshots = recorder(options);
    await snapshots.count(1);
    snapshots.unsubscribe();
  }

  it('let a new store fold only what came after, to the state and revisions of the whole fold', async () => {
    await recordOnce();
    await board.write('a', 'later');
    const page = await board.open({ start, reduce: folds });
    expect(page.views.values.map(({ status }) => status)).to.eql(['loading', 'live']);
    expect([folds.callCount, page.view().state]).to.eql([1, (await board.open()).view().state]);
    expect(page.store.revisionOf(`${board.name}.x`)).to.equal(30);
    expect(await page.edit('x', 'mine')).to.eql({ seq: 32 });
  });

  it('are renewed after `every` events, by a recorder that resumes from the last one', async () => {
    await recordOnce();
    const snapshots = recorder({ reduce: folds });
    for (const edit of range(10)) await board.write('a', edit);
    expect((await snapshots.count(1))[0].seq).to.equal(40);
    expect(folds.callCount).to.equal(10);
  });

  const unusable = {
    'is missing': () => {},
    'is of another version': () => recordOnce({ version: 2 }),
    'is of another filter': () => recordOnce({ filter: `${board.name}.x` }),
    'is of an earlier stream': async () => {
      await recordOnce();
      await board.recreate();
      await board.fill(range(30).map((edit) => ({ id: 'y', edit })));
    },
    'is damaged': async () => {
      await recordOnce();
      const objects = objectStore(board.js, `SNAPSHOTS_${board.name}`);
      await objects.put('tasks', '{"seq":', { metadata: (await objects.info('tasks')).metadata }).forEach(() => {});
    },
  };
  for (const [name, prepare] of Object.entries(unusable)) {
    it(`leave a store to begin at the first event, with its edits, if the snapshot ${name}`, async () => {
      await prepare();
      const page = await board.open({ start, storage: memoryStorage(), offline: true });
      const result = page.edit('a', 'mine');
      page.goOnline();
      expect(await result).to.eql({ seq: 31 });
      expect(page.view().state).to.eql((await board.open()).view().state);
      expect(page.nats.events.ofType('store-error')).to.have.length(name === 'is damaged' ? 1 : 0);
    });
  }

  it('hide neither a stored event nor a conflict from the events that waited', async () => {
    const storage = memoryStorage();
    const old = await board.open({ storage });
    await storeUnheard(board, old, () => old.edit('a', 'unheard', { force: true }));
    old.edit('b', 'overtaken');
    await old.store.close();
    await board.write('b', 'theirs');
    await recordOnce({ version: 2 });

    const page = await board.open({ start, storage, version: 2 });
    expect((await page.rejected.count(1))[0].event.edit).to.equal('overtaken');
    await page.settled();
    expect((await board.stored()).slice(30)).to.eql(['unheard', 'theirs']);
    for (const { state } of page.views.values) expect(state.a ?? ['unheard']).to.eql(['unheard']);
  });

  it('take over from a saved state that retention has left behind', async () => {
    const storage = memoryStorage();
    await (await board.open({ storage })).store.close();
    await board.write('a', 'trimmed');
    await recordOnce();
    await board.js.streams.purge(board.name);
    expect((await board.open({ start, storage })).view().state).to.eql({ x: range(30), a: ['trimmed'] });
  });

  it('error for a state that would not come back the same, and for bad options', async () => {
    expect((await recorder({ reduce: () => new (class Tasks {})() }).failure()).code).to.equal('ENCODE');
    for (const fault of [{ every: 0 }, { version: {} }, { reduce: 1 }]) {
      expect(thrown(() => recorder(fault)).code).to.equal('BAD_OPTION');
    }
    expect(thrown(() => recorder({ name: '' })).code).to.equal('BAD_NAME');
  });
});
