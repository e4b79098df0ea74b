import { expect } from 'chai';
import { jetstream } from 'reactive-nats/jetstream';
import { bucket } from 'reactive-nats/kv';
import { connected } from '../support/clients.js';
import { range } from '../support/record.js';
import { testCluster } from '../support/servers.js';
import { testBucket } from '../support/streams.js';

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
});
