// The browser tests use a real IndexedDB. These are the corners that a page cannot show.
import { expect } from 'chai';
import { IDBFactory } from 'fake-indexeddb';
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

  it('can be made where there is no IndexedDB, and says so when it is used', async () => {
    expect((await rejection(indexedDbStorage().get('key'))).code).to.equal('UNSUPPORTED');
  });
});
