import { expect } from 'chai';
import { rejection } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { lose, RECORD } from './losses.js';
import { digest, expectOnly, farStore, KIB, random, stored, testStore } from './test-store.js';

describe('a change of an object that races with another', () => {
  const server = sharedServer({ jetstream: true });
  const bytes = random(3 * KIB);

  /** Lets the next record reach the server, and then cuts the link before its ack. */
  function cutAfterRecord(proxy) {
    return new Promise((resolve) => {
      proxy.toServer = (passing) => {
        if (passing.includes(RECORD)) {
          proxy.toServer = (later) => later;
          resolve(lose(proxy, 'toClient', '"seq":', 1, proxy.refuse));
        }
        return passing;
      };
    });
  }

  it('reports no fault when puts of one name meet on a healthy link', async () => {
    const { nats, store } = await testStore(server);
    const before = nats.events.values.length;
    await Promise.all(Array.from({ length: 6 }, () => stored(store, 'a', bytes)));
    expect(nats.events.values.slice(before)).to.eql([]);
  });

  it('keeps the chunks of an unconfirmed put that somebody has renamed', async () => {
    const rig = await testStore(server);
    const { proxy, store } = await farStore(server, rig.store);
    const cut = cutAfterRecord(proxy);
    const put = rejection(stored(store, 'a', bytes));
    await cut;
    await rig.store.update('a', { name: 'b' });
    proxy.pass();

    expect((await put).code).to.equal('WRONG_SEQUENCE');
    expect(digest(await rig.store.getBytes('b'))).to.equal(digest(bytes));
  });

  it('gives the content its new name before it takes the old one away', async () => {
    const rig = await testStore(server);
    await stored(rig.store, 'a', bytes);
    const { proxy, store } = await farStore(server, rig.store);
    const cut = cutAfterRecord(proxy);
    const renamed = store.update('a', { name: 'b' });
    await cut;
    expect(digest(await rig.store.getBytes('b'))).to.equal(digest(bytes));
    proxy.pass();

    await renamed;
    expect(await rig.store.info('a')).to.equal(null);
  });

  it('undoes a rename when the old name has changed, so that two names never share chunks', async () => {
    const rig = await testStore(server);
    await stored(rig.store, 'a', bytes);
    const { proxy, store } = await farStore(server, rig.store);
    const cut = cutAfterRecord(proxy);
    const renamed = rejection(store.update('a', { name: 'b' }));
    await cut;
    await rig.store.update('a', { description: 'changed meanwhile' });
    proxy.pass();

    expect((await renamed).code).to.equal('WRONG_SEQUENCE');
    expect(await rig.store.info('b')).to.equal(null);
    await expectOnly(rig, bytes);
  });

  it('does not take the answer of a lagging replica for a write by somebody else', async () => {
    const rig = await testStore(server);
    const old = await stored(rig.store, 'a', 'old');
    const { proxy, store } = await farStore(server, rig.store);
    const put = stored(store, 'a', bytes);
    await lose(proxy, 'toServer', RECORD, 1, proxy.refuse);

    // A real replica cannot be made to lag at will, so one answer is given an earlier sequence.
    let hasLagged = false;
    proxy.toClient = (passing) => {
      const text = passing.toString('latin1');
      if (hasLagged || !text.includes('stream_msg_get_response')) return passing;
      hasLagged = true;
      return Buffer.from(text.replace(`"seq":${old.revision}`, `"seq":${old.revision - 1}`), 'latin1');
    };
    proxy.pass();

    await put;
    expect(hasLagged).to.equal(true);
    await expectOnly(rig, bytes);
  });
});
