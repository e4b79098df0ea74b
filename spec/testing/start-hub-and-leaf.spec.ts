import { expect } from 'chai';
import { firstValueFrom } from 'rxjs';
import { text } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { startHubAndLeaf } from 'reactive-nats/testing';
import { connected } from '../support/clients.js';
import { eventually, record, rejection } from '../support/record.js';
import { closedLeafLinks, monitor, testHubAndLeaf } from '../support/servers.js';

const addStream = (nats, domain) => jetstream(nats, { domain }).streams.add({ name: domain, subjects: [domain] });
const streamCount = async (server) => (await monitor(server, 'jsz')).streams;

describe('startHubAndLeaf', () => {
  it('resolves when each side reaches the JetStream domain of the other', async () => {
    const { hub, leaf } = await testHubAndLeaf({ leaf: { domain: 'plant' } });
    await addStream(await connected(leaf), 'hub');
    expect([await streamCount(hub), await streamCount(leaf)]).to.deep.equal([1, 0]);
    await addStream(await connected(hub), 'plant');
    expect(await streamCount(leaf)).to.equal(1);
  });

  it('has no way to the hub but the uplink', async () => {
    const { hub, leaf, uplink, linked } = await testHubAndLeaf();
    uplink.refuse();
    await eventually(() => closedLeafLinks(leaf) >= 3);
    expect((await monitor(hub, 'leafz')).leafnodes).to.equal(0);
    uplink.pass();
    await linked();
    await addStream(await connected(leaf), 'hub');
    expect(await streamCount(hub)).to.equal(1);
  });

  it('does not take a link that was cut for a working one, while the servers still list it', async () => {
    const { hub, uplink, linked } = await testHubAndLeaf();
    const linkPort = async () => (await monitor(hub, 'leafz')).leafs[0].port;
    const old = await linkPort();
    uplink.cut();
    await linked();
    expect(await linkPort()).to.not.equal(old);
  });

  it('binds an account of the leaf node to one of the hub, with any password', async () => {
    const pass = 'a:b@c/"d';
    const { hub, leaf } = await testHubAndLeaf({
      jetstream: false,
      hub: { config: `accounts { CLOUD { users: [{ user: site, password: ${JSON.stringify(pass)} }] } }` },
      leaf: { config: 'accounts { PLANT { users: [{ user: app, password: app }] } }' },
      uplink: { user: 'site', pass, config: 'account: PLANT' },
    });
    const cloud = await connected(hub, { user: 'site', pass });
    record(cloud.serve('where', () => 'cloud', { codec: text }));
    const plant = await connected(leaf, { user: 'app', pass: 'app' });
    const reply = await eventually(() => firstValueFrom(plant.request('where', '', { codec: text })).catch(() => {}));
    expect(reply.data).to.equal('cloud');
  });

  it('keeps the link, the domain and the store through a restart with a new configuration', async () => {
    const { hub, leaf, linked } = await testHubAndLeaf();
    await addStream(await connected(leaf), 'hub');
    await hub.stop();
    const restarts = [hub, leaf].map((server) => server.restart({ config: 'max_payload: 8192' }));
    await Promise.all([linked(), ...restarts]);
    const nats = await connected(leaf);
    expect(nats.info).to.include({ max_payload: 8192, domain: 'leaf' });
    expect((await jetstream(nats, { domain: 'hub' }).streams.info('hub')).config.name).to.equal('hub');
  });

  it('says what is wrong with the configuration', async () => {
    const error = await rejection(startHubAndLeaf({ uplink: { config: 'no_such_setting: 1' } }));
    expect(error.message).to.contain('no_such_setting');
  });
});
