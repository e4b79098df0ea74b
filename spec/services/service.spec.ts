import { expect } from 'chai';
import { json, text } from 'reactive-nats';
import { service, ServiceError } from 'reactive-nats/services';
import { firstValueFrom, map } from 'rxjs';
import { connected } from '../support/clients.js';
import { fakeTime } from '../support/fake-time.js';
import { range, record, rejection, thrown } from '../support/record.js';
import { sharedServer, testServer } from '../support/servers.js';
import { gate } from '../support/states.js';

const BOILER = { name: 'boiler', version: '1.2.3' };
const echo = ({ data }) => data;

describe('service', () => {
  const server = sharedServer();
  let nats, clock;
  beforeEach(async () => {
    clock = fakeTime();
    nats = await connected(server);
  });
  const ask = (subject, data = '', codec = text, client = nats) =>
    firstValueFrom(client.request(subject, data, { codec }).pipe(map((reply) => reply.data)));

  it('runs once for all subscribers, and only while there is one', async () => {
    const boiler = service(nats, BOILER).addEndpoint('echo', echo);
    expect(nats.stats().subscriptions).to.eql([]);
    const runs = [record(boiler.run$), record(boiler.run$)];
    expect(nats.stats().subscriptions).to.have.length(10);
    runs.forEach((run) => run.unsubscribe());
    expect(nats.stats().subscriptions).to.eql([]);
    await boiler.stop();
  });

  it('nests groups, hands queue groups down, and takes endpoints while it runs', async () => {
    const boiler = service(nats, BOILER).addEndpoint('plain', echo);
    const admin = boiler.addGroup('plant.admin', { queue: 'admins' });
    record(boiler.run$);
    admin.addEndpoint('reset', echo).addEndpoint('tag', echo, { subject: 'tags.*', queue: 'tags' });
    admin.addGroup('').addGroup('all', { queue: false }).addEndpoint('halt', echo);

    const expected = [
      ['plain', 'q'],
      ['plant.admin.reset', 'admins'],
      ['plant.admin.tags.*', 'tags'],
      ['plant.admin.all.halt', ''],
    ];
    expect(boiler.info().endpoints.map((each) => [each.subject, each.queue_group])).to.eql(expected);
    expect(nats.stats().subscriptions.map(({ subject, queue = '' }) => [subject, queue])).to.include.deep.members(
      expected,
    );
    for (const [subject] of expected) expect(await ask(subject.replace('*', 'x'), subject)).to.equal(subject);
  });

  it('answers PING, INFO and STATS for all, by name and by id, with metadata that cannot change', async () => {
    const metadata = { site: 'north' };
    const boiler = service(nats, { ...BOILER, description: 'Heat', metadata }).addEndpoint('echo', echo, { metadata });
    metadata.site = 'south';
    record(boiler.run$);
    const identity = { ...BOILER, id: boiler.id, metadata: { site: 'north' } };
    const endpoints = [{ name: 'echo', subject: 'echo', queue_group: 'q', metadata: { site: 'north' } }];
    for (const scope of ['', '.boiler', `.boiler.${boiler.id}`]) {
      const [ping, info, stats] = await Promise.all(
        ['PING', 'INFO', 'STATS'].map((verb) => ask(`$SRV.${verb}${scope}`, '', json())),
      );
      expect(ping).to.eql({ type: 'io.nats.micro.v1.ping_response', ...identity });
      expect(info).to.eql({ type: 'io.nats.micro.v1.info_response', ...identity, description: 'Heat', endpoints });
      expect(stats)
        .to.eql(boiler.stats())
        .and.deep.include({ type: 'io.nats.micro.v1.stats_response', ...identity });
    }
  });

  it('counts requests, errors and time, until reset()', async () => {
    const divide = async ({ data }) => {
      clock.tick(3);
      return data ? 1 / data : Promise.reject(new ServiceError(422, 'Zero'));
    };
    const boiler = service(nats, BOILER).addEndpoint('divide', divide, {
      codec: json(),
      statsData: () => ({ load: 1 }),
    });
    record(boiler.run$);
    await ask('divide', 2);
    for (const bad of ['{', 0]) await rejection(ask('divide', bad));
    expect(boiler.stats().endpoints[0]).to.deep.include({
      num_requests: 3,
      num_errors: 2,
      last_error: 'Zero',
      processing_time: 6e6,
      average_processing_time: 2e6,
      data: { load: 1 },
    });
    boiler.reset();
    expect(boiler.stats().started).to.equal(new Date().toISOString());
    expect(boiler.stats().endpoints[0]).to.include({
      num_requests: 0,
      num_errors: 0,
      last_error: '',
      average_processing_time: 0,
    });
  });

  it('cuts last_error short, so that STATS can still be answered', async () => {
    const boiler = service(nats, BOILER).addEndpoint('fail', () => expect.fail('x'.repeat(2 ** 20)));
    record(boiler.run$);
    await rejection(ask('fail'));
    expect(boiler.stats().endpoints[0].last_error).to.equal('x'.repeat(1000));
    await ask('$SRV.STATS');
  });

  it('reports a failing handler or statsData, and goes on', async () => {
    const fail = () => expect.fail('broken');
    record(service(nats, BOILER).addEndpoint('fail', fail, { statsData: fail }).run$);
    for (const subject of ['fail', '$SRV.STATS']) expect((await rejection(ask(subject))).status).to.equal(500);
    expect(nats.events.ofType('handler-error')).to.have.length(2);
    await ask('$SRV.PING');
  });

  for (const how of ['stop()', "the client's drain()"]) {
    it(`answers what it has accepted at ${how}, and takes no more`, async () => {
      const [release, caller] = [gate(), await connected(server)];
      const boiler = service(nats, BOILER).addEndpoint('slow', ({ data }) => release.then(() => data));
      const run = record(boiler.run$);
      await nats.flush();
      const replies = Promise.all(range(5).map((index) => ask('slow', index, json(), caller)));
      await caller.flush();
      const stopping = how === 'stop()' ? boiler.stop() : nats.drain();
      boiler.addEndpoint('late', echo);
      await nats.flush();
      for (const subject of ['slow', 'late', '$SRV.PING']) {
        expect((await rejection(ask(subject, '', text, caller))).code).to.equal('NO_RESPONDERS');
      }
      expect(run.completed).to.equal(false);
      release.open();
      await stopping;
      expect([await replies, run.completed]).to.eql([range(5), true]);
    });
  }

  it('runs again after stop(), through a reconnect, until the client closes', async () => {
    const boiler = service(nats, BOILER).addEndpoint('echo', echo);
    record(boiler.run$);
    await boiler.stop();
    const run = record(boiler.run$);
    await nats.reconnect();
    expect(await ask('echo', 'again')).to.equal('again');
    await nats.close();
    expect(run.completed).to.equal(true);
  });

  it('errors as a whole when one of its subjects is denied', async () => {
    const config = 'authorization { users: [{ user: a, password: b, permissions: { subscribe: { deny: secret } } }] }';
    const guest = await connected(await testServer({ config }), { user: 'a', pass: 'b' });
    const run = record(service(guest, BOILER).addEndpoint('secret', echo).run$);
    expect((await run.failure()).code).to.equal('PERMISSION_DENIED');
    expect(guest.stats().subscriptions).to.eql([]);
  });

  it('takes semantic versions only', () => {
    for (const version of ['0.0.0', '10.2.3-rc.1', '1.0.0-0a.x-y+build.007']) service(nats, { ...BOILER, version });
    for (const version of [undefined, '1.0', 'v1.0.0', '01.0.0', '1.0.0-', '1.0.0-01', '1.0.0+', '1.0.0-a..b']) {
      expect(thrown(() => service(nats, { ...BOILER, version })).code, version).to.equal('BAD_OPTION');
    }
  });

  it('throws at the call for bad names, subjects and metadata', () => {
    const boiler = service(nats, BOILER);
    for (const [code, call] of [
      ['BAD_NAME', () => service(nats, { ...BOILER, name: 'a.b' })],
      ['BAD_NAME', () => boiler.addEndpoint('a b', echo)],
      ['BAD_SUBJECT', () => boiler.addGroup('a.>')],
      ['BAD_SUBJECT', () => boiler.addGroup('a').addEndpoint('b', echo, { subject: '' })],
      ['BAD_SUBJECT', () => service(nats, { ...BOILER, queue: 'a b' })],
      ['BAD_OPTION', () => service(nats, { ...BOILER, metadata: { count: 1 } })],
      ['BAD_OPTION', () => boiler.addEndpoint('a')],
    ]) {
      expect(thrown(call).code).to.equal(code);
    }
    expect(boiler.info().endpoints).to.eql([]);
  });
});
