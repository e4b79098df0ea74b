import { expect } from 'chai';
import { json } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { bucket } from 'reactive-nats/kv';
import { connected } from '../support/clients.js';
import { range, record } from '../support/record.js';
import { testCluster } from '../support/servers.js';
import { behindProxy, testBucket } from '../support/streams.js';

describe('a replicated bucket', () => {
  it('gives each acknowledged write to get at every node', async () => {
    const servers = await testCluster({ jetstream: true });
    const { kv } = await testBucket(servers[0], { replicas: 3 });
    const readers = await Promise.all(
      servers.map(async (server) => bucket(jetstream(await connected(server)), kv.name)),
    );
    for (const value of range(100)) {
      const revision = await kv.put('k', value);
      for (const entry of await Promise.all(readers.map((reader) => reader.get('k'))))
        expect(entry.revision).to.equal(revision);
    }
  });

  // A follower is ahead of its leader about once in 400 writes on a busy cluster, and not on demand. So a proxy pretends.
  it('lets get and update wait for a leader that lacks what a watcher was given', async () => {
    const servers = await testCluster({ jetstream: true });
    const { kv: owner } = await testBucket(servers[0], { replicas: 3 });
    await owner.put('k', 1);
    const { proxy, nats, js } = await behindProxy(servers[0]);
    const kv = bucket(js, owner.name, { codec: json() });
    const events = record(kv.watch());
    await Promise.all([kv.get('k'), events.count(2)]);
    const replaceOnce = (old, replacement) => {
      let isDone = false;
      return (bytes) => {
        if (isDone || !bytes.includes(old)) return bytes;
        isDone = true;
        return String(bytes).replace(old, replacement);
      };
    };

    await owner.put('k', 2);
    await events.count(3);
    proxy.toClient = replaceOnce('"last_seq":2', '"last_seq":1');
    nats.sent.length = 0;
    expect((await kv.get('k')).value).to.equal(2);
    expect(nats.sent.flatMap((line) => /STREAM\.(INFO|MSG\.GET)/.exec(line)?.[1] ?? [])).to.eql([
      'INFO',
      'INFO',
      'MSG.GET',
    ]);

    await owner.put('k', 3);
    await events.count(4);
    proxy.toServer = replaceOnce('Subject-Sequence: 3', 'Subject-Sequence: 9');
    expect(await kv.update('k', 4, 3)).to.equal(4);
  });
});
