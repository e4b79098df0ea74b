import { expect } from 'chai';
import { connected } from '../support/clients.js';
import { scriptedClient } from '../support/fake-time.js';
import { record, thrown } from '../support/record.js';
import { testServer } from '../support/servers.js';

describe('setServers', () => {
  it('keeps the link, and takes the subscriptions to the new server at reconnect()', async () => {
    const [first, second] = [await testServer(), await testServer({ config: 'authorization { token: hunter2 }' })];
    const nats = await connected(first);
    const seen = record(nats.observe('a'));
    nats.setServers([second.url.replace('//', '//hunter2@')]);
    await nats.flush();
    expect([nats.info.port, nats.getServers()]).to.eql([first.port, [second.url]]);
    await nats.reconnect();
    nats.publish('a');
    await seen.count(1);
    expect(nats.info.port).to.equal(second.port);
  });

  it('ends a pause between dials', async () => {
    const { nats, clock, network, state } = scriptedClient({ reconnectDelay: () => Infinity });
    network.mode = ({ host }) => (host === 'new.test' ? 'up' : 'down');
    nats.publish('a');
    await clock.tickAsync(1000);
    nats.setServers('new.test');
    await clock.tickAsync(0);
    expect(state()).to.equal('connected');
  });

  it('dials no more of the old list in a pass that has begun', async () => {
    const { nats, clock, network } = scriptedClient({ servers: 'a.test,b.test', noRandomize: true });
    network.mode = ({ host }) => (host === 'new.test' ? 'up' : 'silent');
    nats.publish('a');
    await clock.tickAsync(1000);
    nats.setServers('new.test');
    await clock.tickAsync(5000);
    expect(network.dials.map(({ host }) => host)).to.eql(['a.test', 'new.test']);
  });

  it('forgets the old cluster, whatever its server goes on to advertise', async () => {
    const { nats, links } = scriptedClient({}, { connect_urls: ['peer.test:4222'] });
    await nats.flush();
    expect(nats.getServers()).to.eql(['nats://scripted.test:4222', 'nats://peer.test:4222']);
    nats.setServers('new.test');
    links[0].receive('INFO {"connect_urls":["peer.test:4222"]}\r\n');
    expect(nats.getServers()).to.eql(['nats://new.test:4222']);
  });

  it('requires TLS from a tls:// address on', async () => {
    const server = await testServer();
    const nats = await connected(server);
    nats.setServers(server.url.replace('nats:', 'tls:'));
    nats.setServers(server.url);
    nats.reconnect().catch(() => {});
    expect((await nats.events.find((event) => event.type === 'dial-failed')).error.code).to.equal('TLS');
  });

  it('refuses a bad list, and keeps the old one', async () => {
    const server = await testServer();
    const nats = await connected(server);
    for (const servers of [[], '', undefined, ['edge.test', 'a b'], 'http://edge.test']) {
      expect(thrown(() => nats.setServers(servers)).code).to.equal('BAD_URL');
    }
    expect(nats.getServers()).to.eql([server.url]);
  });
});
