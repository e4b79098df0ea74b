// One test for each rule that keeps a store's events safe. Each fails if its rule is taken out.
import { expect } from 'chai';
import sinon from 'sinon';
import { json } from 'reactive-nats';
import { eventually, range, record, rejection } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { holding, memoryStorage, reduce, storeUnheard, testBoard, waitingIn } from './board.js';

const NOTHING = () => new Uint8Array(0);

describe('eventStore: safety rules', () => {
  const server = sharedServer({ jetstream: true });
  let board, storage;

  beforeEach(async () => {
    board = await testBoard(server, { duplicate_window: 100e6 });
    storage = memoryStorage();
  });

  it('does not reject an event that may have been sent while it is offline', async () => {
    const first = await board.open({ storage });
    await storeUnheard(board, first, () => first.edit('a', 'mine'));
    await first.store.close();

    const validate = (value) => (value.edit === 'mine' ? { issues: [{ message: 'refused' }] } : { value });
    const codec = json({ '~standard': { validate } });
    const page = await board.open({ storage, offline: true, codec, onDecodeError: () => {} });
    await page.status('cached');
    const next = page.edit('b', 'next');
    await holding(storage, 'next');
    page.proxy.pass();
    await next;
    expect(page.rejected.values).to.be.empty;
    expect(page.nats.events.ofType('store-error')).to.be.empty;
  });

  it('searches the stream before it rejects an event of which one try went unanswered', async () => {
    const page = await board.open({ timeout: 500, heartbeat: 4000 });
    const { toClient } = page.proxy;
    page.proxy.toClient = NOTHING;
    const result = page.edit('a', 'mine');
    await eventually(async () => (await board.js.streams.info(board.name)).state.messages);
    // From now on the server refuses each try, without a word about the first.
    await board.js.streams.update(board.name, { sealed: true });
    page.proxy.toClient = toClient;
    expect(await result).to.eql({ seq: 1 });
  });

  it('reads its record on each new link before it sends what another tab may have rejected', async () => {
    const left = await board.open({ storage });
    const { toServer } = left.proxy;
    await new Promise((resolve) => {
      left.proxy.toServer = (bytes) => {
        if (bytes.includes('"bad"')) resolve();
        return NOTHING();
      };
      left.edit('a', 'bad');
    });
    await left.goOffline();
    left.proxy.toServer = toServer;

    const strict = (tasks, message) => (message.data.edit === 'bad' ? expect.fail('bad') : reduce(tasks, message));
    const right = await board.open({ storage, reduce: strict });
    await right.rejected.count(1);
    await right.store.close();
    left.proxy.pass();
    await left.settled();
    expect(await board.stored()).to.be.empty;
  });

  it('does not load a large state that was folded from an earlier stream of that name', async () => {
    const largeTexts = () => [...storage.texts].filter(([, text]) => text.length > 100_000);
    await board.write('old', 'o'.repeat(100_000));
    await (await board.open({ storage })).store.close();
    const [[, old]] = largeTexts();
    await board.recreate();
    await board.write('new', 'n'.repeat(100_000));
    await (await board.open({ storage })).store.close();
    // As a tab that was slow to save leaves it.
    for (const [key] of largeTexts()) storage.texts.set(key, old);

    const page = await board.open({ storage });
    expect(page.views.values.filter(({ state }) => state.old)).to.be.empty;
    expect(page.view().state).to.have.all.keys('new');
  });

  it('never stores an event in another stream that takes its subject', async () => {
    const other = await testBoard(server);
    const page = await board.open({ filter: undefined, subject: `${other.name}.a` });
    const result = rejection(page.edit('a', 'astray'));
    await eventually(async () => page.rejected.values.length || (await other.stored()).length);
    expect(await other.stored()).to.be.empty;
    expect((await result).code).to.equal('STREAM_NOT_FOUND');
  });

  it('does not send an event again that retention may have removed unread', async () => {
    const page = await board.open({ storage, acceptTrimmed: true });
    const { result } = await storeUnheard(board, page, () => rejection(page.edit('a', 'mine')));
    await board.js.streams.purge(board.name);
    page.proxy.pass();
    await page.settled();
    expect(await board.stored()).to.be.empty;
    expect((await result).code).to.equal('EVENTS_MISSED');
    expect((await result).message).to.include('may have been stored');
    expect(page.nats.events.ofType('gap').map(({ reason }) => reason)).to.include('retention');
  });

  it("waits for another tab's try before it rejects the event", async () => {
    const left = await board.open({ storage, timeout: 60_000, heartbeat: 15_000 });
    left.proxy.stall();
    const result = left.edit('a', 'disputed');
    await eventually(() => waitingIn(storage)[0]?.sent);
    const strict = (tasks, message) => (message.seq ? reduce(tasks, message) : expect.fail('Not this one.'));
    const right = await board.open({ storage, reduce: strict });
    // Time enough for a search, and far less than a try may take.
    for (const edit of range(30)) await board.write('b', edit);
    left.proxy.pass();
    await Promise.all([result, right.until(({ confirmed }) => confirmed.a)]);
    expect(right.rejected.values).to.be.empty;
  });

  it('saves no state that lacks an event on which it has failed', async () => {
    const first = await board.open({
      storage,
      reduce: (tasks, message) => (message.seq === 2 ? expect.fail() : reduce(tasks, message)),
    });
    for (const edit of range(2)) await board.write('a', edit);
    await first.views.failure();
    await first.store.close();
    const page = await board.open({ storage });
    expect([page.view().state, page.nats.events.ofType('store-error')]).to.eql([{ a: [0, 1] }, []]);
  });

  it('saves an event before it sends it', async () => {
    const order = [];
    async function update(key, change) {
      await board.stored();
      storage.update(key, change);
      if (storage.texts.get(key)?.includes('mine')) order.push('saved');
    }
    const page = await board.open({ storage: { get: storage.get, update } });
    page.proxy.toServer = (bytes) => {
      if (bytes.includes('"mine"')) order.push('sent');
      return bytes;
    };
    await page.edit('a', 'mine');
    expect(order[0]).to.equal('saved');
  });

  it('shows the write on which the next edit rests, if the link drops while a verdict is being saved', async () => {
    let gate = Promise.resolve();
    const update = (key, change) => gate.then(() => storage.update(key, change));
    const onConflict = sinon.spy(() => 'keep');
    const page = await board.open({ storage: { get: storage.get, update }, onConflict });
    let release;
    gate = new Promise((resolve) => (release = resolve));
    page.edit('a', 'first');
    await board.write('a', 'theirs');
    await eventually(() => onConflict.called);
    page.proxy.refuse();
    await record(page.nats.status$).find(({ state }) => state === 'reconnecting');

    const seen = page.view().state.a;
    const second = page.edit('a', 'second');
    release();
    page.proxy.pass();
    await second;
    // The first edit had no verdict yet, and so may have hidden theirs from the author of the second.
    expect(onConflict.args.map(([{ event }]) => event.edit)).to.eql(['first', 'second']);
    expect(seen).to.eql(['theirs', 'first']);
  });

  it('holds its view still while it catches up', async () => {
    let dispatched;
    const page = await board.open({
      initial: 0,
      reduce(count, { data }) {
        if (data.edit === 100) queueMicrotask(() => (dispatched ??= page.edit('x', 'mine').catch(() => {})));
        return count + 1;
      },
    });
    await page.goOffline();
    await board.fill(range(6000).map((edit) => ({ id: 'x', edit })));
    page.proxy.pass();
    await page.status('live');
    await dispatched;
    expect([...new Set(page.views.values.map(({ confirmed }) => confirmed))]).to.eql([0, 6000]);
  });
});
