import { expect } from 'chai';
import { text } from 'reactive-nats';
import { createBucket } from 'reactive-nats/kv';
import { connected } from '../support/clients.js';
import { testServer } from '../support/servers.js';

// The manual advises this in place of a purge with a ttl, which a crash can undo.
describe('a key that is purged without a ttl', () => {
  it('stays gone after the server crashes', async () => {
    const server = await testServer({ jetstream: true });
    const open = async () => createBucket(await connected(server), 'badges', { codec: text });
    const before = await open();
    for (const key of ['visitor', 'staff']) for (const door of ['gate', 'lab']) await before.put(key, door);
    await before.purge('visitor');
    await server.kill();
    await server.restart();
    const after = await open();
    expect([await after.get('visitor'), (await after.get('staff')).value]).to.eql([null, 'lab']);
  });
});
