// The browser tests use a real IndexedDB. These are the corners that a page cannot show.
import { expect } from 'chai';
import { forceCloseDatabase, IDBDatabase, IDBFactory } from 'fake-indexeddb';
import sinon from 'sinon';
import { indexedDbStorage } from 'reactive-nats/store';
import { afterTest } from '../support/cleanup.js';
import { range, rejection } from '../support/record.js';

describe('indexedDbStorage', () => {
  function provideIndexedDb() {
    globalThis.indexedDB = new IDBFactory();
    afterTest(() => delete globalThis.indexedDB);
  }

  it('loses no update when two tabs write at once, and deletes for undefined', async () => {
    provideIndexedDb();
    const tabs = [indexedDbStorage(), indexedDbStorage()];
    await Promise.all(range(20).map((index) => tabs[index % 2].update('key', (old = '') => `${old}x`)));
    expect(await tabs[0].get('key')).to.equal('x'.repeat(20));
    await tabs[1].update('key', () => undefined);
    expect(await tabs[0].get('key')).to.be.undefined;
  });

  it('keeps the text if the change throws', async () => {
    provideIndexedDb();
    const storage = indexedDbStorage();
    await storage.update('key', () => 'kept');
    expect(await rejection(storage.update('key', (old) => JSON.parse(old)))).to.be.instanceOf(SyntaxError);
    expect(await storage.get('key')).to.equal('kept');
  });

  const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));

  it('lets its database be deleted or upgraded, and works afterwards', async () => {
    provideIndexedDb();
    const storage = indexedDbStorage();
    await storage.update('key', () => 'old');
    await done(indexedDB.deleteDatabase('reactive-nats'));
    await storage.update('key', (old = 'new') => old);
    (await done(indexedDB.open('reactive-nats', 5))).close();
    expect(await storage.get('key')).to.equal('new');
  });

  for (const [name, lose] of Object.entries({
    'an event': forceCloseDatabase,
    'no word': (connection) => connection.close(),
  })) {
    it(`replaces a connection that the browser has closed with ${name}`, async () => {
      provideIndexedDb();
      const transaction = sinon.spy(IDBDatabase.prototype, 'transaction');
      const storage = indexedDbStorage();
      await storage.update('key', () => 'old');
      lose(transaction.lastCall.thisValue);
      await storage.update('key', (old) => `${old} and new`);
      expect(await storage.get('key')).to.equal('old and new');
    });
  }

  it('opens again after an open has failed', async () => {
    provideIndexedDb();
    sinon.stub(indexedDB, 'open').callThrough().onFirstCall().throws(new Error('The connection was lost.'));
    const storage = indexedDbStorage();
    await rejection(storage.get('key'));
    expect(await storage.get('key')).to.be.undefined;
  });

  it("refuses another's database by name, and does not hold it", async () => {
    provideIndexedDb();
    const request = indexedDB.open('app');
    request.onupgradeneeded = () => request.result.createObjectStore('settings');
    (await done(request)).close();
    expect((await rejection(indexedDbStorage('app').get('key'))).message).to.match(/"app".*of its own/);
    const upgraded = await done(indexedDB.open('app', 2));
    expect([...upgraded.objectStoreNames]).to.eql(['settings']);
  });

  it('tells a watcher of a change of its key by another tab', async () => {
    provideIndexedDb();
    const [left, right] = [indexedDbStorage(), indexedDbStorage()];
    const changed = new Promise((resolve) => afterTest(left.watch('key', resolve)));
    await right.update('key', () => 'new');
    await changed;
    expect(await left.get('key')).to.equal('new');
  });

  it('can be made where there is no IndexedDB, and says so when it is used', async () => {
    expect((await rejection(indexedDbStorage().get('key'))).code).to.equal('UNSUPPORTED');
  });
});
