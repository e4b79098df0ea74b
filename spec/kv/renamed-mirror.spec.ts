import { expect } from 'chai';
import { text } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { bucket, createBucket } from 'reactive-nats/kv';
import { connected } from '../support/clients.js';
import { record, rejection } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { all } from '../support/streams.js';

const PERMISSIONS = {
  owner: { allow: ['>'] },
  blind: { deny: ['$JS.API.STREAM.INFO.*'] },
  confined: {
    allow: ['DIRECT.GET.KV_a.$KV.a.>', 'CONSUMER.CREATE.KV_a.*.$KV.a.>', 'CONSUMER.MSG.NEXT.KV_a.*'].map(
      (call) => `$JS.API.${call}`,
    ),
  },
};
const users = Object.entries(PERMISSIONS).map(([user, publish]) => ({ user, password: 'p', permissions: { publish } }));

/** The bucket `c` mirrors `b`, which mirrors `a`. */
async function chain(user, name) {
  const server = await testServer({ jetstream: true, config: `authorization { users: ${JSON.stringify(users)} }` });
  const js = jetstream(await connected(server, { user: 'owner', pass: 'p' }));
  const origin = await createBucket(js, 'a', { codec: text });
  await createBucket(js, 'b', { mirror: { name: 'a' } });
  await createBucket(js, 'c', { mirror: { name: 'b' } });
  return { origin, kv: bucket(await connected(server, { user, pass: 'p' }), name, { codec: text }) };
}

describe("a bucket whose subjects may have another's name", () => {
  for (const [kind, user, name] of [
    ['a mirror of a mirror', 'owner', 'c'],
    ['a mirror, without STREAM.INFO', 'blind', 'b'],
    ['no mirror, by a user who is confined to its own name', 'confined', 'a'],
  ]) {
    it(`is read as ${kind}`, async () => {
      const { origin, kv } = await chain(user, name);
      expect(await kv.get('line.speed')).to.equal(null);
      const changes = record(kv.watch('line.*'));
      const maps = record(kv.snapshot());
      await changes.find(({ type }) => type === 'ready');
      await maps.find((map) => map.size === 0);

      await origin.put('line.speed', '7');
      await changes.find(({ key }) => key === 'line.speed');
      await maps.find((map) => map.get('line.speed') === '7');
      expect(await kv.get('line.speed')).to.include({ key: 'line.speed', value: '7', revision: 1 });
      expect(await all(kv.keys())).to.eql(['line.speed']);
      expect((await all(kv.history('line.speed'))).map(({ value }) => value)).to.eql(['7']);
      expect(await all(kv.keys('other.*'))).to.eql([]);
    });
  }

  it('names the bucket to write to, as a mirror of a mirror', async () => {
    const { kv } = await chain('owner', 'c');
    const { code, message } = await rejection(kv.put('key', 'value'));
    expect([code, message.includes('Write to a')], message).to.eql(['UNSUPPORTED', true]);
  });
});
