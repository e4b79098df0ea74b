import { expect } from 'chai';
import { filter, firstValueFrom } from 'rxjs';
import { foldEvents, jetstream } from 'reactive-nats/jetstream';
import { bucket, createBucket } from 'reactive-nats/kv';
import { connected } from '../../support/clients.js';
import { testProxy } from '../../support/proxy.js';
import { range, record, rejection } from '../../support/record.js';
import { testServer } from '../../support/servers.js';
import { all, seqs } from '../../support/streams.js';

const READ = ['STREAM.INFO.S', 'CONSUMER.CREATE.S.>', 'CONSUMER.MSG.NEXT.S.*'];
const without = (name) => READ.filter((operation) => !operation.startsWith(name));

/** A server with the stream S, and a client behind a proxy that logs in as `reader`. */
async function setUp(config, options) {
  const server = await testServer({ jetstream: true, config });
  const owner = jetstream(await connected(server, { user: 'owner', pass: 'p' }));
  await owner.streams.add({ name: 'S', subjects: ['s.*'] });
  for (const subject of ['s.a', 's.a', 's.b']) await owner.publish(subject, 1);
  const proxy = await testProxy(server.port);
  const nats = await connected(proxy, { user: 'reader', pass: 'p' });
  return { owner, proxy, nats, js: jetstream(nats, options) };
}

function allowing(subjects) {
  const reader = `{ user: reader, password: p, permissions: { publish: ${JSON.stringify(subjects)} } }`;
  return setUp(`authorization { users: [{ user: owner, password: p }, ${reader}] }`);
}

function importing(operations) {
  const exports = operations.map((each) => `{ service: "$JS.API.${each}", response_type: stream }`);
  const imports = operations.map((each) => `{ service: { account: A, subject: "$JS.API.${each}" }, to: "A.${each}" }`);
  const config = `accounts {
    A { jetstream: enabled, users: [{ user: owner, password: p }], exports: [${exports}] }
    B { users: [{ user: reader, password: p }], imports: [${imports}] }
  }`;
  return setUp(config, { apiPrefix: 'A' });
}

describe('reads with the least privilege', () => {
  const SET_UPS = {
    permissions: () => allowing(READ.map((operation) => `$JS.API.${operation}`)),
    imports: () => importing(READ),
  };
  for (const [kind, start] of Object.entries(SET_UPS)) {
    it(`end, recover and notice a recreated stream with three ${kind}`, async () => {
      const { owner, proxy, nats, js } = await start();
      expect(seqs(await all(js.replay('S', { filter: 's.a', follow: false })))).to.eql([1, 2]);
      const states = record(foldEvents(js, 'S', { filter: 's.a', initial: 0, reduce: (count) => count + 1 }));
      await states.count(1);
      proxy.refuse();
      await owner.publish('s.a', 1);
      proxy.pass();
      await states.find(({ state }) => state === 3);

      proxy.refuse();
      await owner.streams.delete('S');
      await owner.streams.add({ name: 'S', subjects: ['s.*'] });
      for (const n of range(6)) await owner.publish('s.a', n);
      proxy.pass();
      expect((await states.failure()).code).to.equal('STREAM_RECREATED');
      expect(nats.events.values.filter(({ type }) => type === 'server-error' || type === 'retrying')).to.eql([]);
    });
  }

  for (const name of ['STREAM.INFO', 'CONSUMER.CREATE', 'CONSUMER.MSG.NEXT']) {
    it(`give up, and name the subject, when ${name} is not imported`, async () => {
      const { js } = await importing(without(name));
      expect((await rejection(all(js.replay('S', { heartbeat: 100 })))).message).to.contain(`A.${name}.S`);
    });
  }

  it('list the keys of a bucket whose STREAM.INFO is not imported', async () => {
    const { owner, js } = await importing(['CONSUMER.CREATE.KV_b.>', 'CONSUMER.MSG.NEXT.KV_b.*']);
    await (await createBucket(owner, 'b')).put('k', 1);
    expect(await all(bucket(js, 'b').keys())).to.eql(['k']);
  });

  it('read an interest stream without acks where those are denied', async () => {
    const { owner, nats, js } = await allowing(['$JS.API.>']);
    await owner.streams.add({ name: 'I', subjects: ['i'], retention: 'interest' });
    await owner.consumers.add('I', { durable_name: 'other' });
    await Promise.all(range(1500).map((n) => owner.publish('i', n)));
    expect(seqs(await all(js.replay('I', { follow: false })))).to.eql(range(1500, 1));
    expect(nats.events.ofType('retrying')).to.eql([]);
  });

  describe('watch a bucket without leave to pull', () => {
    const PUSH = ['$JS.API.CONSUMER.CREATE.KV_b.>', '$JS.API.CONSUMER.DELETE.KV_b.*', '$JS.FC.KV_b.>'];

    async function filled(subjects) {
      const setting = await allowing(subjects);
      const owned = await createBucket(setting.owner, 'b', { history: 2 });
      // More than the server sends before it asks whether it may go on.
      for (const n of range(60)) await owned.put(`k.${n % 50}`, new Uint8Array(100_000));
      await owned.put('other', 1);
      return { ...setting, owned, kv: bucket(setting.js, 'b') };
    }

    for (const more of [['$JS.API.STREAM.INFO.KV_b'], []]) {
      it(`${more.length ? 'with' : 'and without'} STREAM.INFO`, async () => {
        const { owned, proxy, nats, kv } = await filled([...PUSH, ...more]);
        expect(await all(kv.keys('k.>'))).to.have.length(50);
        const maps = record(kv.snapshot('k.>'));
        expect((await maps.count(1))[0].size).to.equal(50);
        proxy.refuse();
        await owned.delete('k.1');
        proxy.pass();
        await maps.find((map) => map.size === 49);
        expect(nats.events.values.filter(({ type }) => type !== 'gap' && type !== 'dial-failed')).to.eql([]);
      });
    }

    it('or error if flow control is denied too', async () => {
      const { kv } = await filled(PUSH.slice(0, 2));
      const error = await rejection(firstValueFrom(kv.watch().pipe(filter(({ type }) => type === 'ready'))));
      expect(error.code).to.equal('PERMISSION_DENIED');
      expect(error.message).to.contain('$JS.FC');
    });
  });
});
