import { expect } from 'chai';
import { json } from 'reactive-nats';
import { fromSnapshot, recordSnapshots } from 'reactive-nats/store';
import { firstValueFrom } from 'rxjs';
import { rejection } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { memoryStorage, reduce, testBoard } from './board.js';

describe('eventStore: writes that retention has removed', () => {
  const server = sharedServer({ jetstream: true });
  let board, options;

  beforeEach(async () => {
    board = await testBoard(server);
    options = { storage: memoryStorage(), start: fromSnapshot('tasks'), onConflict: () => 'keep' };
  });

  async function leaveOnlyASnapshot() {
    const fold = { filter: `${board.name}.*`, codec: json(), initial: {}, reduce };
    await firstValueFrom(recordSnapshots(board.js, board.name, { name: 'tasks', ...fold }));
    await board.js.streams.purge(board.name);
  }

  it('rejects a waiting event that such a write has overtaken, and sends the others', async () => {
    await board.write('b', 'seen');
    const before = await board.open({ ...options, start: undefined });
    await before.goOffline();
    before.edit('a', 'overtaken');
    before.edit('a', 'forced', { force: true });
    before.edit('b', 'untouched');
    await before.store.close();
    await board.write('a', 'theirs');
    await leaveOnlyASnapshot();

    const { state, failed } = await (await board.open(options)).settled();
    expect(state).to.eql({ a: ['theirs', 'forced'], b: ['seen', 'untouched'] });
    expect(failed.map(({ event, error }) => [event.edit, error.code])).to.eql([['overtaken', 'WRONG_SEQUENCE']]);
  });

  it('rejects a form that such a write has overtaken', async () => {
    for (const edit of ['seen', 'theirs']) await board.write('a', edit);
    await leaveOnlyASnapshot();
    const page = await board.open(options);
    expect(await rejection(page.edit('a', 'old form', { basedOn: 1 }))).to.include({ lastSequence: 2 });
    expect(await page.edit('a', 'new form', { basedOn: 2 })).to.eql({ seq: 3 });
  });

  it('sees no conflict in its own earlier event', async () => {
    const before = await board.open({ ...options, start: undefined });
    before.store.log$.subscribe(({ type }) => type === 'confirmed' && before.store.close());
    // The second try never arrives.
    before.proxy.toServer = (bytes) => (Buffer.from(bytes).includes('second') ? new Uint8Array(0) : bytes);
    const first = before.edit('a', 'first');
    before.edit('a', 'second');
    await first;
    await before.store.close();
    await board.js.streams.purge(board.name);

    const { state } = await (await board.open(options)).settled();
    expect(state).to.eql({ a: ['first', 'second'] });
  });
});

describe('eventStore: a conflict in the first view of a new version', () => {
  const server = sharedServer({ jetstream: true });

  it('rejects an event whose try was lost, while the view is still loading', async () => {
    const board = await testBoard(server);
    const storage = memoryStorage();
    const before = await board.open({ storage });
    await new Promise((resolve) => {
      before.proxy.toServer = (bytes) => {
        if (!Buffer.from(bytes).includes('lost')) return bytes;
        resolve();
        return new Uint8Array(0);
      };
      before.edit('a', 'lost');
    });
    await before.store.close();
    await board.write('a', 'theirs');

    const page = await board.open({ storage, version: 2 });
    expect((await page.settled()).state).to.eql({ a: ['theirs'] });
  });
});
