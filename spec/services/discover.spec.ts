import { expect } from 'chai';
import { connect as connectOfficial } from 'nats';
import { text } from 'reactive-nats';
import { discover, service } from 'reactive-nats/services';
import { firstValueFrom } from 'rxjs';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { fakeTime } from '../support/fake-time.js';
import { record, rejection, thrown } from '../support/record.js';
import { sharedServer } from '../support/servers.js';

describe('discover', () => {
  const server = sharedServer();

  function running(nats, name, options = {}) {
    const instance = service(nats, { name, version: '1.0.0', ...options }).addEndpoint('echo', ({ data }) => data);
    record(instance.run$);
    return instance;
  }

  async function official() {
    const client = await connectOfficial({ servers: server.url });
    afterTest(() => client.close());
    return client;
  }

  it('finds all instances, those of a name, or one, within a second', async () => {
    const clock = fakeTime();
    const nats = await connected(server);
    const ids = ['boiler', 'boiler', 'pump'].map((name) => running(nats, name).id);
    const found = [{}, { name: 'boiler' }, { name: 'boiler', id: ids[1] }].map((scope) =>
      record(discover(nats, 'ping', scope)),
    );
    await nats.flush();
    await nats.flush();
    await clock.tickAsync(999);
    expect(found.map((each) => each.completed)).to.eql([false, false, true]);
    await clock.tickAsync(1);
    for (const [index, expected] of [ids, ids.slice(0, 2), [ids[1]]].entries()) {
      expect((await found[index].completion()).map(({ id }) => id)).to.have.members(expected);
    }
  });

  it('completes empty at once when no service listens under its prefix', async () => {
    const nats = await connected(server);
    const boiler = running(nats, 'boiler', { prefix: 'site.Services' });
    expect(await record(discover(nats, 'info', { timeout: Infinity })).completion()).to.eql([]);
    expect(await firstValueFrom(discover(nats, 'info', { prefix: 'site.Services' }))).to.eql(boiler.info());
  });

  it('reports a malformed answer, and fills in what a terse one leaves out', async () => {
    const nats = await connected(server);
    const terse = { name: 'terse', id: '1', version: '1.0.0', metadata: null };
    const answers = ['{', 'null', {}, { ...terse, endpoints: 5 }, terse];
    nats.observe('$SRV.INFO').subscribe((request) => answers.forEach((answer) => request.respond(answer)));
    expect(await firstValueFrom(discover(nats, 'info'))).to.eql({
      ...terse,
      metadata: {},
      description: '',
      endpoints: [],
    });
    expect(nats.events.ofType('decode-error')).to.have.length(4);
  });

  it('throws at the call for a bad question or scope', async () => {
    const nats = await connected(server);
    expect(thrown(() => discover(nats, 'PONG')).code).to.equal('BAD_OPTION');
    for (const scope of [{ id: 'alone' }, { name: '*' }, { name: 'a', id: '' }]) {
      expect(thrown(() => discover(nats, 'ping', scope)).code).to.equal('BAD_NAME');
    }
  });

  it("finds and calls the official client's service", async () => {
    const client = await official();
    const theirs = await client.services.add({ name: 'theirs', version: '2.0.0' });
    theirs.addEndpoint('greet', (_error, request) =>
      request.data.length ? request.respond('hello') : request.respondError(400, 'Empty'),
    );
    await client.flush();

    const nats = await connected(server);
    const { id, endpoints } = await firstValueFrom(discover(nats, 'info', { name: 'theirs' }));
    expect(id).to.equal(theirs.info().id);
    expect((await firstValueFrom(nats.request(endpoints[0].subject, 'hi', { codec: text }))).data).to.equal('hello');
    expect(await rejection(firstValueFrom(nats.request('greet')))).to.include({ status: 400, message: 'Empty' });
    const stats = await firstValueFrom(discover(nats, 'stats', { name: 'theirs', id }));
    expect(stats.endpoints[0].num_requests).to.equal(2);
  });

  it('is matched by the official client, which finds and calls our service', async () => {
    const nats = await connected(server);
    const ours = running(nats, 'ours');
    await nats.flush();
    const client = await official();
    expect((await client.request('echo', 'hi')).string()).to.equal('hi');

    const finder = client.services.client({ strategy: 'count', maxMessages: 1, maxWait: 20_000 });
    const answers = [];
    for (const verb of ['ping', 'info', 'stats'])
      for await (const answer of await finder[verb]('ours')) answers.push(answer);
    expect(answers[0].id).to.equal(ours.id);
    expect(answers.slice(1)).to.eql([ours.info(), ours.stats()]);
  });
});
