import { Objm } from '@nats-io/obj';
import { expect } from 'chai';
import { jetstream } from 'reactive-nats/jetstream';
import { createObjectStore, objectStore } from 'reactive-nats/objects';
import { connected, officialClient } from '../support/clients.js';
import { rejection } from '../support/record.js';
import { sharedServer, testHubAndLeaf } from '../support/servers.js';
import { all } from '../support/streams.js';
import { digest, KIB, random, stored } from './test-store.js';

const api = (...calls) => calls.map((call) => `$JS.API.${call}`);
const FINDING = api('INFO', 'STREAM.INFO.OBJ_o', 'STREAM.MSG.GET.OBJ_o');
const PERMISSIONS = {
  official: [
    ...FINDING,
    ...api('STREAM.PURGE.OBJ_o', 'CONSUMER.CREATE.OBJ_o.>', 'CONSUMER.INFO.>'),
    '$O.o.>',
    '$JS.FC.>',
  ],
  noPurge: [...FINDING, '$O.o.>'],
  noRecords: [...FINDING, ...api('STREAM.PURGE.OBJ_o'), '$O.o.C.>'],
};
const users = Object.entries(PERMISSIONS).map(([user, publish]) => ({ user, password: 'p', permissions: { publish } }));

describe('an object store under tight permissions', () => {
  const config = `authorization { users: ${JSON.stringify([{ user: 'owner', password: 'p' }, ...users])} }`;
  const server = sharedServer({ jetstream: true, config });

  async function storeAs(user) {
    const owner = await createObjectStore(jetstream(await connected(server, { user: 'owner', pass: 'p' })), 'o');
    await stored(owner, 'a', 'old');
    const nats = await connected(server, { user, pass: 'p', debug: false });
    return { owner, nats, store: await createObjectStore(jetstream(nats), 'o') };
  }

  it('works with the subjects that suffice for the official client', async () => {
    const { store } = await storeAs('official');
    const theirs = await new Objm(await officialClient(server, { user: 'official', pass: 'p' })).open('o');
    const bytes = random(6 * KIB * KIB);
    await theirs.putBlob({ name: 'a' }, random(1));
    expect(await theirs.getBlob('a')).to.have.length(1);
    await stored(store, 'a', bytes);
    const parts = [];
    for await (const part of store.get('a')) parts.push(part);
    expect(digest(Buffer.concat(parts))).to.equal(digest(bytes));
    expect(await all(store.list())).to.have.length(1);
    await store.delete('a');
    expect((await store.status()).bytes).to.be.below(KIB);
  });

  it('removes its chunks when it may not write the record', async () => {
    const { owner, store } = await storeAs('noRecords');
    const { bytes } = await owner.status();
    expect((await rejection(stored(store, 'a', 'new'))).code).to.equal('PERMISSION_DENIED');
    expect((await owner.status()).bytes).to.equal(bytes);
  });

  it('says which chunks stay when it may not purge', async () => {
    const { nats, store } = await storeAs('noPurge');
    const { nuid } = await store.info('a');
    await stored(store, 'a', 'new');
    expect(nats.events.values.map(({ message }) => message).join()).to.include(`Unused chunks stay on $O.o.C.${nuid}`);
  });

  it('does not wait for ever on subjects that a leaf link does not pass', async () => {
    const permissions = { publish: { deny: '$O.>' } };
    const hubUsers = [{ user: 'leaf', password: 'p', permissions }];
    const hub = { config: `authorization { users: ${JSON.stringify(hubUsers)} }` };
    const { leaf } = await testHubAndLeaf({ hub, uplink: { user: 'leaf', pass: 'p' } });
    const js = jetstream(await connected(leaf), { domain: 'hub', timeout: 500 });
    await createObjectStore(js, 'o');
    expect((await rejection(stored(objectStore(js, 'o'), 'a', 'text'))).message).to.include('for $O.o.>');
  });
});
