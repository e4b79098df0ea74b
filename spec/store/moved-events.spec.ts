import { expect } from 'chai';
import { json } from 'reactive-nats';
import { sharedServer } from '../support/servers.js';
import { memoryStorage, testBoard } from './board.js';

describe('eventStore: an event that a new version moves to another subject', () => {
  const server = sharedServer({ jetstream: true });

  it('is stored once if its try on the old subject arrives after the new one', async () => {
    const board = await testBoard(server);
    const storage = memoryStorage();
    await board.write('a', 'old');
    const before = await board.open({ storage });
    const heldBack = await new Promise((resolve) => {
      before.proxy.toServer = (bytes) => {
        if (!Buffer.from(bytes).includes('delayed')) return bytes;
        resolve(Buffer.from(bytes).toString());
        return new Uint8Array(0);
      };
      before.edit('a', 'delayed');
    });
    await before.store.close();

    const migrate = ({ payload }) => json().decode(payload);
    const page = await board.open({ storage, version: 2, subject: () => `${board.name}.elsewhere`, migrate });
    await page.until(({ confirmed }) => confirmed.a?.includes('delayed'));

    const headers = Object.fromEntries(
      Array.from(heldBack.matchAll(/^(Nats-[\w-]+): (.*)\r$/gm), ([, name, value]) => [name, value]),
    );
    expect(headers).to.include({ 'Nats-Expected-Last-Subject-Sequence': '1' });
    await board.js.publish(`${board.name}.a`, { id: 'a', edit: 'delayed' }, { headers });
    expect(await board.stored()).to.eql(['old', 'delayed']);
  });
});
