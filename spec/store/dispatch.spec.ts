import { expect } from 'chai';
import { json } from 'reactive-nats';
import { eventStore } from 'reactive-nats/store';
import { afterTest } from '../support/cleanup.js';
import { eventually, range, record, rejection, thrown } from '../support/record.js';
import { sharedServer, testServer } from '../support/servers.js';
import { reduce, storeUnheard, testBoard } from './board.js';

describe('eventStore: dispatch', () => {
  const server = sharedServer({ jetstream: true });

  it('starts at its first subscriber, and shows a history as one view', async () => {
    const board = await testBoard(server);
    for (const edit of range(20)) await board.write('a', edit);
    const { store, proxy } = await board.open({ watch: false });
    expect(proxy.dials).to.equal(0);
    const views = record(store.view$);
    expect(views.values).to.eql([{ state: {}, confirmed: {}, pending: [], failed: [], status: 'loading' }]);
    const state = { a: range(20) };
    expect((await views.count(2))[1]).to.eql({ state, confirmed: state, pending: [], failed: [], status: 'live' });
    expect(record(store.view$).values).to.eql([views.values[1]]);
  });

  it('has the event at once, and never steps back or has it twice', async () => {
    const page = await (await testBoard(server)).open();
    for (const edit of range(40)) {
      const first = page.views.values.length;
      const stored = page.edit('v1.2', edit);
      expect(page.view().pending).to.eql([{ id: 'v1.2', edit }]);
      expect(await stored).to.eql({ seq: edit + 1 });
      expect(page.view()).to.deep.include({ confirmed: { 'v1.2': range(edit + 1) }, pending: [] });
      for (const { state } of page.views.values.slice(first)) expect(state).to.eql({ 'v1.2': range(edit + 1) });
    }
  });

  it('stores events that follow each other on one subject in order, without a conflict', async () => {
    const board = await testBoard(server);
    const page = await board.open();
    await Promise.all(range(300).map((edit) => page.edit(`task${edit % 2}`, edit)));
    const parity = (rest) => range(300).filter((edit) => edit % 2 === rest);
    expect(page.view().confirmed).to.eql({ task0: parity(0), task1: parity(1) });
  });

  it('gives the reducer a pending event as the stream will, but with sequence 0', async () => {
    const page = await (await testBoard(server)).open({ reduce: (_, message) => message });
    const stored = page.edit('a', new Date(0));
    const data = { id: 'a', edit: '1970-01-01T00:00:00.000Z' };
    expect(page.view().state).to.deep.include({ data, seq: 0 });
    expect(page.view().state.time).to.be.a('Date');
    await stored;
    expect(page.view().state).to.deep.include({ data, seq: 1 });
  });

  it('keeps every subscriber in order when one of them dispatches', async () => {
    const page = await (await testBoard(server)).open();
    page.store.view$.subscribe(({ state }) => state.a?.length === 1 && page.edit('a', 2));
    const later = record(page.store.view$);
    await page.edit('a', 1);
    const lengths = later.values.map(({ state }) => state.a?.length ?? 0);
    expect(lengths).to.eql([...lengths].sort());
    expect(lengths.at(-1)).to.equal(2);
  });

  it('waits out an outage, and is live again only once it has caught up', async () => {
    const board = await testBoard(server);
    const page = await board.open();
    await page.goOffline();
    const stored = page.edit('a', 'mine');
    await board.write('b', 'theirs');
    page.proxy.pass();
    expect((await page.status('live')).state).to.eql({ a: ['mine'], b: ['theirs'] });
    expect(await stored).to.eql({ seq: 2 });
  });

  for (const force of [false, true]) {
    it(`stores an event once after a lost ack, with no help from the server, with force ${force}`, async () => {
      const board = await testBoard(server, { duplicate_window: 100e6 });
      const page = await board.open();
      const { result } = await storeUnheard(board, page, () => page.edit('a', 'mine', { force }));
      await board.write('a', 'theirs');
      page.proxy.pass();
      expect(await result).to.eql({ seq: 1 });
      expect(await board.stored()).to.eql(['mine', 'theirs']);
      expect(page.rejected.values).to.be.empty;
    });
  }

  it('confirms an event that a later one replaced before it was read', async () => {
    const board = await testBoard(server, { max_msgs_per_subject: 1 });
    const page = await board.open({ acceptTrimmed: true });
    await Promise.all(range(50).map((edit) => page.edit('a', edit)));
    expect(await board.stored()).to.eql([49]);
  });

  it('keeps one event under way, so that a slow link does not fill with tries that time out', async () => {
    const board = await testBoard(server);
    const page = await board.open();
    const sentBefore = page.nats.stats().outBytes;
    page.proxy.stall();
    const results = range(100).map((id) => page.edit(`task${id}`, 'x'.repeat(2000)));
    await eventually(() => page.nats.stats().outBytes - sentBefore > 2000);
    expect(page.nats.stats().outBytes - sentBefore).to.be.below(4000);
    page.proxy.pass();
    await Promise.all(results);
    expect(await board.stored()).to.have.length(100);
  });

  it('has every event or errors when a limit overtakes it, with a filter that names the whole stream', async () => {
    const board = await testBoard(server, { max_msgs: 3 });
    const page = await board.open({ filter: `${board.name}.>` });
    await Promise.allSettled(range(50).map((id) => page.edit(`task${id}`, 'added')));
    // Whether the limit or the read is faster is up to the server.
    if (Object.keys(page.view().confirmed).length === 50) return;
    expect((await page.views.failure()).code).to.equal('EVENTS_MISSED');
  });

  describe('rejects at once, with the cause', () => {
    async function refused(page, send) {
      const error = await rejection(send());
      expect(page.rejected.values.at(-1).error).to.equal(error);
      expect(page.view().pending).to.be.empty;
      await page.edit('fine', 'next');
      return error;
    }

    it('an event that is too large for the server or the stream', async () => {
      const page = await (await testBoard(server, { max_msg_size: 1000 })).open();
      for (const size of [2 ** 21, 2 ** 20 - 30, 2000]) {
        expect((await refused(page, () => page.edit('a', 'x'.repeat(size)))).code).to.equal('MAX_PAYLOAD');
      }
    });

    it('a subject outside the filter, or outside the stream', async () => {
      const board = await testBoard(server);
      const subject = ({ id }) => (id === 'away' ? 'elsewhere' : `${board.name}.${id}`);
      const filtered = await board.open({ subject });
      expect((await refused(filtered, () => filtered.edit('v1.2', 1))).code).to.equal('BAD_SUBJECT');
      const whole = await board.open({ subject, filter: undefined });
      expect((await refused(whole, () => whole.edit('away', 1))).message).to.match(/does not take "elsewhere"/);
    });

    it('a denied subject', async () => {
      const permissions = 'permissions: { publish: { deny: ["*.secret"] } }';
      const config = `authorization { users: [{ user: u, password: p, ${permissions} }] }\nno_auth_user: u`;
      const page = await (await testBoard(await testServer({ jetstream: true, config }))).open();
      expect((await refused(page, () => page.edit('secret', 1))).code).to.equal('PERMISSION_DENIED');
    });

    it('an event that the codec would not read back', async () => {
      const validate = (value) => (value.edit ? { value } : { issues: [{ message: 'no edit' }] });
      const page = await (await testBoard(server)).open({ codec: json({ '~standard': { validate } }) });
      expect((await refused(page, () => page.edit('a'))).code).to.equal('DECODE');
    });

    it('an event on which the reducer throws something that is no error', async () => {
      const board = await testBoard(server);
      const strict = (tasks, message) => {
        if (message.data.edit === 'bad') throw 'Not allowed';
        return reduce(tasks, message);
      };
      const page = await board.open({ reduce: strict });
      const error = await refused(page, () => page.edit('a', 'bad'));
      expect(error).to.be.an('Error').and.include({ message: 'Not allowed', cause: 'Not allowed' });
    });

    it('one event more than maxPending', async () => {
      const page = await (await testBoard(server)).open({ maxPending: 2, offline: true });
      for (const edit of range(2)) page.edit('a', edit);
      expect((await rejection(page.edit('a', 2))).code).to.equal('LIMIT');
      expect(page.view().state).to.eql({ a: [0, 1] });
    });
  });

  it('rejects the one pending event on which the reducer throws, at once or later', async () => {
    const board = await testBoard(server);
    const picky = (tasks, message) => {
      if (message.data.edit === 'bad' || (message.data.edit === 'shy' && tasks.b)) throw new Error(message.data.edit);
      return reduce(tasks, message);
    };
    const page = await board.open({ reduce: picky });
    await page.goOffline();
    const results = ['first', 'bad', 'shy', 'last'].map((edit) => page.edit('a', edit));
    await board.write('b', 'theirs');
    page.proxy.pass();
    await Promise.allSettled(results);
    expect(page.rejected.values.map(({ error }) => error.message)).to.eql(['bad', 'shy']);
    expect(await board.stored()).to.eql(['theirs', 'first', 'last']);
  });

  it('raises no unhandled rejection while rejected$ is heard', async () => {
    const unhandled = [];
    const note = (error) => unhandled.push(error);
    process.on('unhandledRejection', note);
    afterTest(() => process.off('unhandledRejection', note));
    const page = await (await testBoard(server, { max_msg_size: 1000 })).open();
    page.edit('', 1);
    page.edit('a', 'x'.repeat(2000));
    await page.rejected.count(2);
    await page.edit('a', 1);
    expect(unhandled).to.be.empty;
  });

  for (const ending of ['store', 'close', 'drain']) {
    it(`ends with ${ending === 'store' ? 'close()' : `the client's ${ending}()`}, for good`, async () => {
      const page = await (await testBoard(server)).open();
      await page.goOffline();
      const waiting = rejection(page.edit('a', 1));
      await (ending === 'store' ? page.store.close() : page.nats[ending]({ timeout: 500 }).catch(() => {}));
      expect((await waiting).code).to.equal('CLOSED');
      await page.views.completion();
      expect((await page.rejected.completion()).map(({ event }) => event)).to.eql([{ id: 'a', edit: 1 }]);
      expect(record(page.store.view$)).to.deep.include({ values: [], completed: true });
      expect((await rejection(page.edit('a', 2))).code).to.equal('CLOSED');
    });
  }

  it('errors on an event that it cannot decode, unless it is told to skip', async () => {
    const board = await testBoard(server);
    await board.js.publish(`${board.name}.a`, 'not JSON');
    const { store } = await board.open({ watch: false });
    expect((await record(store.view$).failure()).code).to.equal('DECODE');
    const page = await board.open({ onDecodeError: 'skip' });
    expect(await page.edit('a', 1)).to.eql({ seq: 2 });
    expect(page.nats.events.ofType('decode-error')).to.have.length(1);
  });

  it('errors its view and its Promises if there is no such stream', async () => {
    const board = await testBoard(server);
    await board.js.streams.delete(board.name);
    const { store } = await board.open({ watch: false });
    expect((await rejection(store.dispatch({ id: 'a' }))).code).to.equal('STREAM_NOT_FOUND');
    expect(record(store.view$).error.code).to.equal('STREAM_NOT_FOUND');
  });

  it('checks its options at the call', async () => {
    const { js, name } = await testBoard(server);
    const good = { initial: 0, reduce, subject: 'a' };
    const storage = { get() {}, update() {} };
    const faults = [
      { reduce: 1 },
      { subject: undefined },
      { codec: { decode() {} } },
      { maxPending: 0 },
      { onDecodeError: 'ignore' },
      { persist: { storage: new Map(), key: 'k' } },
      { persist: { storage, key: '' } },
    ];
    for (const fault of faults)
      expect(thrown(() => eventStore(js, name, { ...good, ...fault })).code).to.equal('BAD_OPTION');
  });
});
