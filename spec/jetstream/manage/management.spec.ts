import { jetstreamManager } from '@nats-io/jetstream';
import { expect } from 'chai';
import { json, text } from 'reactive-nats';
import { jetstream, JetStreamError } from 'reactive-nats/jetstream';
import { bucket, createBucket } from 'reactive-nats/kv';
import { connected, officialClient } from '../../support/clients.js';
import { range, record, rejection, thrown } from '../../support/record.js';
import { isAtLeast, sharedServer, testServer } from '../../support/servers.js';
import { all, testStream } from '../../support/streams.js';
import { relayed } from '../relayed-api.js';

describe('JetStream management', () => {
  const server = sharedServer({ jetstream: true });

  it('adds the same stream twice, and refuses another under its name with the err_code', async () => {
    const { js, name } = await testStream(server);
    expect((await js.streams.add({ name, subjects: [`${name}.>`] })).config.name).to.equal(name);
    const error = await rejection(js.streams.add({ name, subjects: ['other'] }));
    expect(error).to.be.instanceOf(JetStreamError).and.include({ code: 'JETSTREAM', err_code: 10058, status: 400 });
  });

  it('updates some fields and keeps the rest, finds by subject, and deletes', async () => {
    const { js, name } = await testStream(server, { max_msgs: 7 });
    expect((await js.streams.update(name, { description: 'é' })).config).to.include({ description: 'é', max_msgs: 7 });
    expect(await js.streams.find(`${name}.a`)).to.equal(name);
    expect((await js.accountInfo()).streams).to.be.above(0);
    await js.streams.delete(name);
    expect(await rejection(js.streams.info(name))).to.include({ code: 'STREAM_NOT_FOUND', err_code: 10059 });
    expect((await rejection(js.streams.find(`${name}.a`))).code).to.equal('STREAM_NOT_FOUND');
  });

  it('gets, deletes and purges messages', async () => {
    const { js, name, fill } = await testStream(server);
    await fill(range(6, 1), (n) => n % 2);
    await js.publish(`${name}.h`, '温度', { headers: { Unit: '°C' } });
    const last = await js.streams.getMessage(name, { last_by_subj: `${name}.h` }, { codec: text });
    expect([last.seq, last.data, last.headers.get('Unit')]).to.eql([7, '温度', '°C']);
    const [replayed] = await all(js.replay(name, { from: 'last', follow: false }));
    expect([replayed.timeNanos, replayed.time]).to.eql([last.timeNanos, last.time]);
    expect((await rejection(js.streams.getMessage(name, 7, { codec: json() }))).code).to.equal('DECODE');

    await js.streams.deleteMessage(name, 2);
    expect(await js.streams.getMessage(name, 2)).to.equal(null);
    for (const options of [{ filter: '' }, { seq: 0 }, { keep: NaN }]) {
      expect((await rejection(js.streams.purge(name, options))).code).to.match(/^BAD_/);
    }
    expect(await js.streams.purge(name, { seq: 1 })).to.eql({ purged: 0 });
    expect(await js.streams.purge(name, { filter: `${name}.1`, keep: 1 })).to.eql({ purged: 2 });
    expect(await js.streams.purge(name)).to.eql({ purged: 4 });
  });

  it('names a missing message alike, whether it was deleted or never stored', async () => {
    const { js, name, fill } = await testStream(server);
    await fill([1, 2, 3]);
    await js.streams.deleteMessage(name, 2);
    for (const seq of [2, 4]) {
      expect((await rejection(js.streams.deleteMessage(name, seq))).code).to.equal('MESSAGE_NOT_FOUND');
    }
    await js.streams.update(name, { deny_delete: true });
    expect(await rejection(js.streams.deleteMessage(name, 1))).to.include({ code: 'JETSTREAM', err_code: 10057 });
  });

  it('adds, updates and deletes consumers', async () => {
    const { js, name } = await testStream(server);
    const config = { durable_name: 'worker', filter_subject: `${name}.*`, max_deliver: 5 };
    await js.consumers.add(name, config);
    expect((await js.consumers.add(name, config)).config.ack_policy).to.equal('explicit');
    expect((await js.consumers.update(name, 'worker', { description: 'd' })).config).to.include({
      ...config,
      description: 'd',
    });
    await js.consumers.delete(name, 'worker');
    expect(await rejection(js.consumers.info(name, 'worker'))).to.include({
      code: 'CONSUMER_NOT_FOUND',
      err_code: 10014,
    });
  });

  it('lists over every page, and nothing when there is nothing', async () => {
    const { js, name } = await testStream(server, { storage: 'memory' });
    expect(await all(js.consumers.list(name))).to.eql([]);
    const names = range(300).map((n) => `page${n}`);
    for (const each of names) {
      await js.streams.add({ name: each, subjects: [`page.${each}`], storage: 'memory' });
      await js.consumers.add(name, { durable_name: each });
    }
    expect((await all(js.consumers.list(name))).map((info) => info.name)).to.have.members(names);
    expect((await all(js.streams.list({ subject: 'page.*' }))).map((info) => info.config.name)).to.have.members(names);
  });

  it('errors an unfinished list with CLOSED', async () => {
    const { nats, js } = await testStream(server);
    const listing = record(js.streams.list());
    await nats.close();
    expect(listing.error.code).to.equal('CLOSED');
  });

  it('refuses bad names, and takes 255 characters but not 256', async () => {
    const nats = await connected(server);
    const js = jetstream(nats);
    for (const name of ['', 'a b', 'a.b', 'a*', '>', 'a/b', 'a\\b', 'a\r\nPUB', undefined, 'n'.repeat(256)]) {
      expect((await rejection(js.streams.add({ name }))).code).to.equal('BAD_NAME');
      expect(thrown(() => js.replay(name)).code).to.equal('BAD_NAME');
      expect(thrown(() => js.consume('S', name)).code).to.equal('BAD_NAME');
    }
    expect(nats.stats().outMessages).to.equal(0);
    await js.streams.add({ name: 'n'.repeat(255), storage: 'memory' });
  });

  it('refuses a field that the server is too old for, which it would ignore', async () => {
    const { js, name } = await testStream(server);
    const calls = [
      () => js.streams.update(name, { compression: 's2' }),
      () => js.streams.add({ name: `${name}2`, sources: [{ name, subject_transforms: [{ src: '>', dest: 'a.>' }] }] }),
      () => js.consumers.add(name, { filter_subjects: [`${name}.a`, `${name}.b`] }),
      () => all(js.replay(name, { filter: [`${name}.a`, `${name}.b`], follow: false })),
    ];
    for (const call of calls) {
      const outcome = await call().then(
        () => 'done',
        (error) => error.code,
      );
      expect(outcome).to.equal(isAtLeast(server, '2.10') ? 'done' : 'UNSUPPORTED');
    }
  });

  it("goes by the API level of the JetStream that answers, not by the connected server's version", async () => {
    const { js } = await relayed(server, (operation, answer) =>
      operation === 'INFO' ? { ...answer, api: {} } : undefined,
    );
    expect((await (await createBucket(js, 'older', { ttl: 1000 })).status()).markerTtl).to.equal(0);
    expect((await rejection(createBucket(js, 'marked', { markerTtl: 1000 }))).code).to.equal('UNSUPPORTED');
  });

  it('says when JetStream is off', async () => {
    const js = jetstream(await connected(await testServer()));
    const calls = [
      js.accountInfo(),
      js.streams.info('S'),
      js.publish('a'),
      all(js.replay('S')),
      all(js.consume('S', 'c')),
    ];
    for (const error of await Promise.all(calls.map(rejection))) expect(error.code).to.equal('JETSTREAM_DISABLED');
  });

  it('reaches a domain', async () => {
    const nats = await connected(await testServer({ config: 'jetstream { domain: edge }', jetstream: true }));
    const js = jetstream(nats, { domain: 'edge' });
    const kv = await createBucket(js, 'b', { codec: text });
    await kv.put('k', 'v');
    expect(await all(kv.keys())).to.eql(['k']);
    expect(nats.sent.filter((line) => /^H?PUB/.test(line) && !line.includes(' $JS.edge.API.'))).to.eql([]);
    expect((await rejection(jetstream(nats, { domain: 'hub' }).accountInfo())).code).to.equal('JETSTREAM_DISABLED');
  });

  it("reaches another account's API under a prefix", async () => {
    const config = `accounts {
      A { jetstream: on, users: [{ user: a, password: a }],
          exports: [{ service: "$JS.API.>", response_type: stream }, { service: "$KV.>" }] }
      B { users: [{ user: b, password: b }],
          imports: [{ service: { account: A, subject: "$JS.API.>" }, to: "a.>" }] }
    }`;
    const accounts = await testServer({ jetstream: true, config });
    await (await createBucket(jetstream(await connected(accounts, { user: 'a', pass: 'a' })), 'b')).put('k', 'v');
    const js = jetstream(await connected(accounts, { user: 'b', pass: 'b' }), { apiPrefix: 'a' });
    expect((await bucket(js, 'b', { codec: text }).get('k')).value).to.equal('v');
    expect((await all(js.replay('KV_b', { follow: false, codec: text })))[0].data).to.equal('v');
  });

  it('shares streams with the official client, both ways', async () => {
    const { js, name, fill } = await testStream(server);
    const manager = await jetstreamManager(await officialClient(server));
    await fill([{ n: 1 }]);
    await js.consumers.add(name, { durable_name: 'ours' });
    expect((await (await manager.jetstream().consumers.get(name, 'ours')).next()).json()).to.eql({ n: 1 });

    await manager.streams.add({ name: 'THEIRS', subjects: ['theirs'] });
    await manager.consumers.add('THEIRS', { durable_name: 'c', ack_policy: 'explicit' });
    await manager.jetstream().publish('theirs', 'one', { msgID: 'same' });
    expect((await js.publish('theirs', 'again', { id: 'same' })).duplicate).to.equal(true);
    expect((await record(js.consume('THEIRS', 'c', { codec: text })).count(1))[0].data).to.equal('one');
  });
});
