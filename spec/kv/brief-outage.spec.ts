// These outages are over before a heartbeat is missed, and leave the client's own link up.
import { expect } from 'chai';
import { json } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { bucket } from 'reactive-nats/kv';
import { connected } from '../support/clients.js';
import { testProxy } from '../support/proxy.js';
import { record } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { readerOf, testBucket } from '../support/streams.js';

describe('a snapshot drops a key whose deletion was cleared away', () => {
  const server = sharedServer({ jetstream: true });
  let js, kv, stream, far, maps;

  beforeEach(async () => {
    ({ js, kv } = await testBucket(server));
    stream = `KV_${kv.name}`;
    await Promise.all([kv.put('stays', 1), kv.put('goes', 1)]);
    const proxy = await testProxy(server.port);
    // As on a leaf node that has none of its own, a new read would take silence to mean that JetStream is off.
    proxy.toClient = (bytes) => String(bytes).replace('"jetstream":true', '"jetstream":false');
    far = { proxy, nats: await connected(proxy) };
    maps = record(bucket(jetstream(far.nats), kv.name, { codec: json() }).snapshot());
    await maps.count(1);
  });

  const clearAway = () => js.streams.purge(stream, { filter: `$KV.${kv.name}.goes` });
  const isDropped = async () => expect((await maps.find((map) => !map.has('goes'))).has('stays')).to.be.true;

  it('while its calls found nobody', async () => {
    const { name } = await readerOf(js, stream);
    far.proxy.toServer = (bytes) => String(bytes).replaceAll('$JS.API', '$NO.API');
    await js.consumers.delete(stream, name);
    const isUnheard = (event) => event.error?.code === 'JETSTREAM_DISABLED';
    await far.nats.events.until((events) => events.filter(isUnheard).length >= 3 || maps.error);
    await kv.delete('goes');
    await clearAway();
    far.proxy.toServer = (bytes) => bytes;
    await isDropped();
  });

  it('after its delivery was lost', async () => {
    await new Promise((resolve) => {
      far.proxy.toClient = (bytes) => {
        if (!String(bytes).includes('KV-Operation')) return bytes;
        resolve();
        return '';
      };
      kv.delete('goes');
    });
    await clearAway();
    await kv.put('stays', 2);
    await isDropped();
  });
});
