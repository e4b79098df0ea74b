import { expect } from 'chai';
import sinon from 'sinon';
import { json } from 'reactive-nats';
import { rejection } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { memoryStorage, storeUnheard, testBoard, waitingIn, watchedStorage } from './board.js';
import { onBothStreams } from './fixtures.js';

const shout = ({ payload }) => {
  const { id, edit } = json().decode(payload);
  return { id, edit: edit.toUpperCase() };
};

onBothStreams('eventStore: versions', (newBoard) => {
  let board, storage;

  beforeEach(async () => {
    board = await newBoard();
    storage = watchedStorage();
  });

  async function leave(version, id, edit) {
    const page = await board.open({ storage, version, offline: true });
    await page.edit(id, edit).saved;
    await page.store.close();
  }

  it('gives migrate the events of earlier versions, and sends what it returns', async () => {
    await leave('b', 'a', 'first');
    await leave('a', 'a', 'second');
    const migrate = sinon.spy(shout);
    const page = await board.open({ storage, version: 'a', migrate });
    await page.settled();
    const payload = json().encode({ id: 'a', edit: 'first' });
    expect(migrate.args.flat()).to.eql([{ subject: `${board.name}.a`, payload, version: 'b' }]);
    expect(await board.stored()).to.eql(['FIRST', 'second']);
  });

  it("leaves a later version's events alone, and sends its own past them", async () => {
    const old = await board.open({ storage });
    await leave(2, 'a', 'new');
    await old.edit('b', 'old');
    expect([old.view().state, old.rejected.values]).to.eql([{ b: ['old'] }, []]);
    await (await board.open({ storage, version: 2 })).settled();
    expect(await board.stored()).to.eql(['old', 'new']);
  });

  it('keeps the saved state of each version that is still open', async () => {
    await board.write('a', 'stored');
    const old = await board.open({ storage });
    await (await board.open({ storage, version: 2, initial: { isNew: true } })).store.close();
    await old.edit('a', 'more');
    await old.store.close();
    const page = await board.open({ storage, version: 2, offline: true });
    expect((await page.status('cached')).confirmed).to.eql({ isNew: true, a: ['stored'] });
  });

  for (const [name, options] of Object.entries({
    'the codec': { codec: json({ '~standard': { validate: () => ({ issues: [{ message: 'No author.' }] }) } }) },
    migrate: { migrate: () => expect.fail('No author.') },
  })) {
    it(`rejects what ${name} cannot read, with its payload, and keeps that through a reload`, async () => {
      await leave(1, 'a', 'old');
      const payload = json().encode({ id: 'a', edit: 'old' });
      const page = await board.open({ storage, version: 2, offline: true, ...options });
      const [rejected] = await page.rejected.count(1);
      expect(rejected).to.deep.include({ event: undefined, payload });
      expect(rejected.error).to.include({ code: 'DECODE' }).and.have.property('message').that.includes('No author.');
      await page.store.close();
      const again = await board.open({ storage, version: 2, ...options });
      const [failure] = again.view().failed;
      expect(failure).to.deep.include({ event: undefined, payload });
      expect((await rejection(again.store.retry(failure.id))).code).to.equal('DECODE');
      expect(again.view().failed).to.eql([failure]);
    });
  }

  it('moves an event to the subject of the new version once, and the old tab keeps its order', async () => {
    const old = await board.open({ storage });
    await old.goOffline();
    const results = [old.edit('a', 'moved'), old.edit('b', 'after')];
    await results[1].saved;
    const subject = ({ id }) => `${board.name}.${id === 'a' ? 'elsewhere' : id}`;
    const newer = await board.open({ storage, version: 2, subject, migrate: ({ payload }) => json().decode(payload) });
    await newer.settled();
    old.goOnline();
    expect(await Promise.all(results)).to.eql([{ seq: 1 }, { seq: 2 }]);
    expect(newer.store.revisionOf(`${board.name}.elsewhere`)).to.equal(1);
  });

  it('leaves the events of another filter on its key to the store that reads them, and says so', async () => {
    await leave(1, 'a', 'waiting');
    const other = await board.open({ storage, filter: `${board.name}.b` });
    await other.edit('b', 'own');
    expect(other.nats.events.ofType('store-error').map(({ error }) => error.code)).to.eql(['BAD_RESUME']);
    expect(waitingIn(storage).map(({ subject }) => subject)).to.include(`${board.name}.a`);
  });

  it("rejects an earlier version's event that is outside the new filter", async () => {
    await leave(1, 'a', 'waiting');
    const page = await board.open({ storage, version: 2, filter: `${board.name}.b` });
    const [{ event, error }] = await page.rejected.count(1);
    expect([event.edit, error.code]).to.eql(['waiting', 'BAD_RESUME']);
  });
});

describe('eventStore: versions, after a lost ack', () => {
  const server = sharedServer({ jetstream: true });

  for (const [name, migrate] of Object.entries({
    changes: shout,
    moves: ({ payload }) => ({ ...json().decode(payload), id: 'elsewhere' }),
    'cannot read': () => expect.fail('Unreadable.'),
  })) {
    it(`finds an event that the new version ${name}, and neither repeats nor rejects it`, async () => {
      const board = await testBoard(server, { duplicate_window: 100e6 });
      const storage = memoryStorage();
      const old = await board.open({ storage });
      await storeUnheard(board, old, () => old.edit('a', 'mine', { force: true }));
      await old.store.close();
      const page = await board.open({ storage, version: 2, migrate });
      await page.edit('b', 'next');
      expect([await board.stored(), page.rejected.values]).to.eql([['mine', 'next'], []]);
    });
  }
});
