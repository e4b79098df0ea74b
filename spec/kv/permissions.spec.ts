import { jetstream as officialJetStream } from '@nats-io/jetstream';
import { Kvm } from '@nats-io/kv';
import { expect } from 'chai';
import { firstValueFrom } from 'rxjs';
import { text } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { bucket, createBucket } from 'reactive-nats/kv';
import { connected, officialClient } from '../support/clients.js';
import { record, rejection } from '../support/record.js';
import { isAtLeast, testHubAndLeaf, testServer } from '../support/servers.js';
import { all } from '../support/streams.js';

const login = (user) => ({ user, pass: 'p' });
const DIRECT = 'DIRECT.GET.KV_cfg.$KV.cfg.line1.>';
const WATCH = ['CONSUMER.CREATE.KV_cfg.*.$KV.cfg.line1.>', 'CONSUMER.INFO.KV_cfg.*', 'CONSUMER.DELETE.KV_cfg.*'];

/** What the official client asks of the API for the keys `line1.>`, by how it opens the bucket. */
const OPENINGS = {
  'open with direct gets': { operations: [DIRECT], open: (kvm) => kvm.open('cfg', { allow_direct: true }) },
  'open with defaults': { operations: ['STREAM.MSG.GET.KV_cfg'], open: (kvm) => kvm.open('cfg') },
  create: { operations: ['INFO', 'STREAM.INFO.KV_cfg', DIRECT], open: (kvm) => kvm.create('cfg') },
};

function users(publish) {
  const limited = { user: 'limited', password: 'p', permissions: { publish } };
  return `authorization { users: ${JSON.stringify([{ user: 'owner', password: 'p' }, limited])} }`;
}
const under = (prefix, operations) => operations.map((operation) => `${prefix}.${operation}`);
const plainly = (operations) => [...under('$JS.API', operations), '$KV.cfg.line1.>', '$JS.FC.KV_cfg.>'];
const remotely = (operations) => [...under('$JS.hub.API', [...operations, '$KV.cfg.line1.>']), '$JS.FC.KV_cfg.>'];

/** Each gives the bucket's server, and where and how the limited user reaches it. */
const PLACES = {
  async 'on one server'(operations) {
    const server = await testServer({ jetstream: true, config: users(plainly(operations)) });
    return { home: server, server };
  },
  async "under the server's own domain"(operations) {
    const { hub } = await testHubAndLeaf({ hub: { config: users(plainly(operations)) }, uplink: login('owner') });
    return { home: hub, server: hub, options: { domain: 'hub' } };
  },
  async 'from a leaf node that limits the user'(operations) {
    const limits = { config: users(remotely(operations)) };
    const { hub, leaf } = await testHubAndLeaf({ leaf: limits });
    return { home: hub, server: leaf, options: { domain: 'hub' } };
  },
  async 'from a leaf node that the hub limits'(operations) {
    const refused = ['INFO', 'STREAM.INFO.KV_cfg', 'STREAM.MSG.GET.KV_cfg', DIRECT].filter(
      (each) => !operations.includes(each),
    );
    const limits = { config: users({ deny: under('$JS.hub.API', refused) }) };
    const { hub, leaf } = await testHubAndLeaf({ hub: limits, uplink: login('limited') });
    return { home: hub, server: leaf, options: { domain: 'hub' } };
  },
  async 'through imports'(operations) {
    const subjects = [...under('$JS.API', operations), '$KV.cfg.line1.>'];
    const exports = subjects.map((service) => ({ service, response_type: 'stream' }));
    const imports = subjects.map((subject) => ({
      service: { account: 'A', subject },
      to: `A.${subject.replace('$JS.API.', '')}`,
    }));
    const accounts = {
      A: {
        jetstream: 'enabled',
        users: [{ user: 'owner', password: 'p' }],
        exports: [...exports, { stream: '_INBOX.>' }],
      },
      B: {
        users: [{ user: 'limited', password: 'p' }],
        imports: [...imports, { stream: { account: 'A', subject: '_INBOX.>' } }],
      },
    };
    const server = await testServer({ jetstream: true, config: `accounts ${JSON.stringify(accounts)}` });
    return { home: server, server, options: { apiPrefix: 'A' } };
  },
};

describe('a bucket, with no more permissions than the official client needs', () => {
  for (const [place, start] of Object.entries(PLACES)) {
    for (const [opening, { operations, open }] of Object.entries(OPENINGS)) {
      it(`works ${place}, as after ${opening}`, async () => {
        const { home, server, options } = await start([...operations, ...WATCH]);
        const hasMarkers = isAtLeast(home, '2.11');
        await createBucket(jetstream(await connected(home, login('owner'))), 'cfg', {
          markerTtl: hasMarkers ? 1000 : 0,
        });

        const official = officialJetStream(await officialClient(server, login('limited')), { ...options });
        const theirs = await open(new Kvm(official));
        await theirs.put('line1.temp', '180');
        expect((await theirs.get('line1.temp')).string()).to.equal('180');
        for await (const entry of await theirs.watch({ key: 'line1.>' })) if (entry) break;

        const js = jetstream(await connected(server, login('limited')), { ...options, timeout: 2000 });
        const kv =
          opening === 'create' ? await createBucket(js, 'cfg', { codec: text }) : bucket(js, 'cfg', { codec: text });
        expect((await kv.get('line1.temp')).value).to.equal('180');
        expect(await kv.get('line1.none')).to.equal(null);
        await kv.delete('line1.temp');
        await kv.create('line1.temp', '185', hasMarkers ? { ttl: 60_000 } : {});
        expect(await all(kv.keys('line1.>'))).to.eql(['line1.temp']);
        const maps = record(kv.snapshot('line1.>'));
        await maps.count(1);
        await kv.put('line1.rpm', '900');
        expect([...(await maps.find((map) => map.size === 2)).values()]).to.eql(['185', '900']);
      });
    }
  }

  it('says that a key is denied, and goes on reading the others', async () => {
    const { server } = await PLACES['on one server'](['STREAM.INFO.KV_cfg', DIRECT]);
    await createBucket(jetstream(await connected(server, login('owner'))), 'cfg');
    const kv = bucket(jetstream(await connected(server, login('limited'))), 'cfg');
    const calls = [kv.get('line2.temp'), kv.put('line2.temp', ''), firstValueFrom(kv.snapshot('line2.>'))];
    for (const error of await Promise.all(calls.map(rejection))) expect(error.code).to.equal('PERMISSION_DENIED');
    expect(await kv.get('line1.temp')).to.equal(null);
  });
});
